import { Component, computed, input, signal } from '@angular/core';
import { HEIGHT, indexOfBar, indexUnder, startOfBar, VIEW_BOX, type Chart } from '../../dashboard/charts';

@Component({
  selector: 'section[chart]',
  host: { '[attr.aria-label]': 'name()' },
  template: `
    <h2>
      {{ name() }} <small>{{ note() }}</small> <strong>{{ chart().headline }}</strong>
    </h2>
    <p class="figures">
      <time>{{ chosen()?.time }}</time> {{ chosen()?.figures }}
    </p>
    <div class="plot">
      <svg [attr.height]="height" aria-hidden="true">
        @for (level of chart().levels; track level.label) {
          <g attr.transform="translate(0 {{ level.y }})">
            <line x2="100%" />
            <text x="100%" dx="8" y="4">{{ level.label }}</text>
          </g>
        }
        @for (time of chart().times; track time.label) {
          <text [attr.x]="time.x" y="100%" dy="20" text-anchor="middle">{{ time.label }}</text>
        }
        <svg [attr.viewBox]="viewBox" preserveAspectRatio="none">
          <path class="column" [attr.d]="chosen()?.column" />
          @for (bar of chart().bars; track bar.start) {
            <path [class]="bar.className" [attr.d]="bar.shape">
              <title>{{ bar.time }} {{ bar.figures }}</title>
            </path>
          }
        </svg>
      </svg>
      @if (chart().message) {
        <p class="empty">{{ chart().message }}</p>
      }
      <!-- An unseen slider over the bars lets keys, fingers and screen readers choose one. -->
      <input
        #slider
        type="range"
        autocomplete="off"
        attr.aria-label="Figures of {{ name() }}"
        attr.aria-valuetext="{{ chosen()?.time }} {{ chosen()?.figures }}"
        [max]="chart().bars.length - 1"
        [value]="index()"
        (input)="choose(slider.valueAsNumber)"
        (pointermove)="hover($event)"
        (mouseleave)="chosenStart.set(undefined)"
        (blur)="chosenStart.set(undefined)"
      />
    </div>
  `,
})
export class ChartPanel {
  readonly name = input.required<string>();
  readonly note = input.required<string>();
  readonly chart = input.required<Chart>();
  protected readonly height = HEIGHT;
  protected readonly viewBox = VIEW_BOX;

  protected readonly chosenStart = signal<number | undefined>(undefined);
  protected readonly index = computed(() => indexOfBar(this.chart(), this.chosenStart()));
  protected readonly chosen = computed(() => this.chart().bars.at(this.index()));

  protected choose(index: number): void {
    this.chosenStart.set(startOfBar(this.chart(), index));
  }

  protected hover(event: PointerEvent): void {
    if (!event.buttons) this.choose(indexUnder(this.chart(), event));
  }
}

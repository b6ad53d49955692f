import { Component, input } from '@angular/core';
import { VIEW_BOX, type Chart } from '../../dashboard/charts';

@Component({
  selector: 'section[chart]',
  host: { '[attr.aria-label]': 'name()' },
  template: `
    <h2>
      {{ name() }} <small>{{ note() }}</small> <strong>{{ chart().headline }}</strong>
    </h2>
    <svg [attr.viewBox]="viewBox">
      @for (level of chart().levels; track level.label) {
        <g attr.transform="translate(0 {{ level.y }})">
          <line x2="596" />
          <text x="606" y="4">{{ level.label }}</text>
        </g>
      }
      @for (time of chart().times; track time.label) {
        <text [attr.x]="time.x" y="216" text-anchor="middle">{{ time.label }}</text>
      }
      @for (bar of chart().bars; track bar.start) {
        <path [class]="bar.className" [attr.d]="bar.shape">
          <title>{{ bar.title }}</title>
        </path>
      }
    </svg>
  `,
})
export class ChartPanel {
  readonly name = input.required<string>();
  readonly note = input.required<string>();
  readonly chart = input.required<Chart>();
  protected readonly viewBox = VIEW_BOX;
}

import { Component, computed, signal } from '@angular/core';
import { toObservable, toSignal } from '@angular/core/rxjs-interop';
import { switchMap } from 'rxjs';
import { CANDLE_SECONDS, candleChart, clockTime, countChart } from '../../dashboard/charts';
import { paused$, status$ } from '../../dashboard/market';
import { activity$, candlesOf, sessions$, topTen$ } from '../../dashboard/views';
import { ChartPanel } from './chart-panel';

@Component({
  selector: 'app-dashboard',
  imports: [ChartPanel],
  templateUrl: './dashboard.component.html',
})
export class Dashboard {
  protected readonly choices = CANDLE_SECONDS;
  protected readonly clockTime = clockTime;
  protected readonly seconds = signal(10);
  protected readonly paused = toSignal(paused$, { requireSync: true });
  protected readonly status = toSignal(status$, { requireSync: true });

  private readonly candles = toSignal(toObservable(this.seconds).pipe(switchMap(candlesOf)), {
    initialValue: [],
  });
  // A live view emits on subscribe, so these need no initial value.
  private readonly activity = toSignal(activity$, { requireSync: true });
  protected readonly topTen = toSignal(topTen$, { requireSync: true });
  protected readonly sessions = toSignal(sessions$, { requireSync: true });

  protected readonly candleChart = computed(() => candleChart(this.candles()));
  protected readonly countChart = computed(() => countChart(this.activity()));

  protected togglePause(): void {
    paused$.next(!this.paused());
  }
}

// The notation of the pinned runs. It is apart from `play`, so that a change there cannot move a pin.
//
//   x:5@12   { key: 'x', value: 5 }, stamped 12     x:5~12   plain, with a field `at`     x:5   plain
//   x:5#3    with a field `id`                      x:1..9   one element for each value
//   W9  +3  !  !keep  |   a watermark, a wait, flushes, completion
//   >step    on the second input
//   /        a snapshot is taken; with /-4 or /+50 it is restored at a clock that is that far off
import { Subject, VirtualTimeScheduler } from 'rxjs';

const ELEMENT = /^(\w+):(-?\d+)(?:\.\.(\d+))?(?:#(\d+))?(?:([@~])(-?\d+))?$/;

export const tokensOf = (script) => script.trim().split(/\s+/);
export const isCut = (token) => token.startsWith('/');

function notificationsOf(w, token) {
  if (token.startsWith('W')) return [w.watermark(Number(token.slice(1)))];
  if (token.startsWith('!')) return [w.flush({ keep: token === '!keep' })];
  const [, key, first, last = first, id, sign, time] = ELEMENT.exec(token);
  return Array.from({ length: last - first + 1 }, (_, i) => {
    const element = { key, value: Number(first) + i, ...(id && { id: Number(id) }) };
    if (sign === '@') return w.stamped(element, Number(time));
    return sign === '~' ? { ...element, at: Number(time) } : element;
  });
}

const showWindow = ({ start, end }) => `[${start},${end})`;

function showResult({ key, window, value, timing, firing, replaces }) {
  const replaced = replaces.length ? ` replaces ${replaces.map(showWindow).join('')}` : '';
  return `${show(key)} ${showWindow(window)}=${show(value)} ${timing}#${firing}${replaced}`;
}

/** Text that tells types apart, and depends neither on the order of fields nor on a fraction's last digits. */
function show(value) {
  if (typeof value === 'string') return `'${JSON.stringify(value).slice(1, -1)}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'number' && !Number.isInteger(value)) return String(Number(value.toPrecision(12)));
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof RegExp) return String(value);
  if (Symbol.iterator in value) return `${value.constructor.name}${show([...value])}`;
  if ('firing' in value) return showResult(value);
  const names = Object.keys(value).sort();
  if (names.join() === 'key,value' && typeof value.value === 'number') return `${value.key}:${value.value}`;
  return `{${names.map((name) => `${name}:${show(value[name])}`)}}`;
}

function showOutput(w, output) {
  if (w.isStamped(output)) return `${show(output.value)} @${output.timestamp}`;
  if (w.isWatermark(output)) return `W${output.timestamp}`;
  if (w.isFlush(output)) return output.keep ? '!keep' : '!';
  return show(output);
}

/** Subscribes to a case's pipeline, made with the library `w`, in a section on a virtual clock. */
export function startRun(w, { pipeline, positionOf, clockShift }, store, clock = 0) {
  const scheduler = new VirtualTimeScheduler();
  scheduler.frame = clock;
  const [first, second, saves] = [new Subject(), new Subject(), new Subject()];
  const outputs = [];
  let waiting = false;
  let failure;

  // At a clock that was set back, what comes out is promised, and not the reading at which it does.
  const note = (text) => outputs.push(waiting && !(clockShift < 0) ? `${text} at ${scheduler.now()}` : text);
  const sink = (name) => (value) => note(`${name}(${show(value)})`);
  const section = pipeline({ scheduler, second, sink });
  const subscription = first
    .pipe(w.checkpointed(section, { store, scheduler, positionOf, on: saves }))
    .subscribe({ next: (output) => note(showOutput(w, output)), error: (error) => (failure = error) });

  function takeOutputs() {
    if (failure) throw failure;
    return outputs.splice(0);
  }

  function wait(duration) {
    waiting = true;
    scheduler.maxFrames = scheduler.frame + duration;
    scheduler.flush();
    scheduler.frame = scheduler.maxFrames;
    waiting = false;
  }

  function send(input, token) {
    if (token === '|') input.complete();
    else for (const notification of notificationsOf(w, token)) input.next(notification);
  }

  /** Plays one token, and gives the line that tells what it caused. */
  function step(token) {
    if (token.startsWith('+')) wait(Number(token));
    else if (token.startsWith('>')) send(second, token.slice(1));
    else send(first, token);
    const caused = takeOutputs();
    return caused.length ? `${token} -> ${caused.join('; ')}` : token;
  }

  return { step, takeOutputs, subscription, save: () => saves.next(), now: () => scheduler.now() };
}

/** The steps that follow the cut with this index. */
export function stepsAfterCut(script, index) {
  const tokens = tokensOf(script);
  const places = tokens.flatMap((token, place) => (isCut(token) ? [place] : []));
  return tokens.slice(places[index]).filter((token) => !isCut(token));
}

/** A store of whole snapshots, which shows the last one as `text`. */
export function textStore(text) {
  const store = {
    text,
    load: () => store.text,
    save(snapshot) {
      store.text = snapshot;
    },
  };
  return store;
}

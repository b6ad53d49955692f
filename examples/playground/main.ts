import { byId, element } from './dom';
import { conduct, type Experiment } from './experiment';
import { watchClicks } from './live';
import { showOutput } from './output';
import { CHOICES, unusedFields } from './pipeline';
import { PRESETS } from './presets';
import { DEFAULTS, FIELDS, fromQuery, Problem, toQuery, type Field, type Setup } from './setup';

const STEP_EVERY = 1400;

const form = byId<HTMLFormElement>('setup');
const slider = byId<HTMLInputElement>('step');
const control = (field: Field) => form.elements.namedItem(field) as HTMLInputElement;
const problem = element('p', { id: 'problem', className: 'problem', role: 'alert' });
let experiment: Experiment = conduct(DEFAULTS);
let player: number | undefined;

const presetButtons = PRESETS.map(({ name, setup }) =>
  element('button', { onclick: () => load(setup) }, name),
);
byId('presets').append(...presetButtons);
for (const [menu, choices] of Object.entries(CHOICES)) {
  control(menu as Field).append(...Object.keys(choices).map((name) => element('option', {}, name)));
}

form.oninput = update;
form.onsubmit = (event) => event.preventDefault();
slider.oninput = () => goTo(slider.valueAsNumber);
byId('back').onclick = () => goTo(slider.valueAsNumber - 1);
byId('forward').onclick = () => goTo(atEnd() ? 1 : slider.valueAsNumber + 1);
byId('play').onclick = () => (player ? pause() : resume());
byId('copy').onclick = copy;

load(fromQuery(location.search));
watchClicks();

function load(setup: Setup): void {
  for (const field of FIELDS) control(field).value = setup[field];
  update();
}

function update(): void {
  const setup = Object.fromEntries(FIELDS.map((field) => [field, control(field).value])) as Setup;
  const query = toQuery(setup);
  const unused = unusedFields(setup);
  history.replaceState(null, '', query ? `?${query}` : location.pathname);
  presetButtons.forEach((button, i) => (button.ariaPressed = `${toQuery(PRESETS[i].setup) === query}`));
  for (const field of FIELDS) {
    control(field).parentElement!.hidden = unused.includes(field);
    control(field).ariaInvalid = null;
    control(field).removeAttribute('aria-describedby');
  }
  problem.remove();
  try {
    experiment = conduct(setup);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    showProblem(error);
  }
  for (const id of ['output', 'code']) byId(id).classList.toggle('stale', problem.isConnected);
  slider.max = `${experiment.transcript.length}`;
  goTo(experiment.transcript.length);
  if (problem.isConnected)
    byId('story').textContent = 'A setting needs mending. This is the last run that worked.';
}

function showProblem({ field, message }: Problem): void {
  problem.textContent = message;
  control(field).ariaInvalid = 'true';
  control(field).setAttribute('aria-describedby', problem.id);
  // After the field's row, so that its neighbour does not move.
  control(field === 'outOfOrder' ? 'lateness' : field).parentElement!.after(problem);
}

function atEnd(): boolean {
  return slider.value === slider.max;
}

function show(steps: number): void {
  slider.value = `${steps}`;
  showOutput(experiment, slider.valueAsNumber);
}

function goTo(steps: number): void {
  pause();
  show(steps);
}

function resume(): void {
  show(atEnd() ? 1 : slider.valueAsNumber + 1);
  byId('play').textContent = 'Pause';
  player = window.setInterval(() => {
    show(slider.valueAsNumber + 1);
    if (atEnd()) pause();
  }, STEP_EVERY);
}

function pause(): void {
  clearInterval(player);
  player = undefined;
  byId('play').textContent = 'Play';
}

async function copy(): Promise<void> {
  const button = byId('copy');
  try {
    await navigator.clipboard.writeText(experiment.program);
    button.textContent = 'Copied';
  } catch {
    getSelection()?.selectAllChildren(byId('code'));
    button.textContent = 'Selected: copy it by hand';
  }
  setTimeout(() => (button.textContent = 'Copy'), 2000);
}

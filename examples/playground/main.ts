import { readAddress, readOwn, writeAddress } from './address';
import { byId, element } from './dom';
import { conduct, type Experiment } from './experiment';
import { buildForm, fillForm, form, labelForm, markProblem, readForm } from './form';
import { watchClicks } from './live';
import { showDiagram, showOutput } from './output';
import { PRESETS, type Preset } from './presets';
import { blaming, DEFAULTS, type Problem, toQuery, type Setup } from './setup';

const STEP_EVERY = 1400;

const slider = byId<HTMLInputElement>('step');
const copyButton = byId<HTMLButtonElement>('copy');
let experiment: Experiment = conduct(DEFAULTS);
let problem: Problem | undefined;
let player: number | undefined;
/** The last set-up with a script of the visitor's, or until there is one, the last that was not a preset. */
let own = readOwn();

const presetButtons = PRESETS.map(({ name, setup }) =>
  element('button', { onclick: () => open(setup) }, name),
);
const ownButton = element('button', { onclick: () => open(own!) }, 'Your own');
byId('presets').append(...presetButtons, ownButton);
buildForm();

form.oninput = ({ target }) => {
  keepInPlace(target as Element, update);
  writeAddress(readForm(), own, 'replaceState');
};
form.onsubmit = (event) => event.preventDefault();
slider.oninput = () => goTo(slider.valueAsNumber);
byId('back').onclick = () => goTo(slider.valueAsNumber - 1);
byId('forward').onclick = () => goTo(atEnd() ? 1 : slider.valueAsNumber + 1);
byId('play').onclick = () => (player ? pause() : resume());
copyButton.onclick = copy;
window.onpopstate = () => load(readAddress());

load(readAddress());
redrawOnResize();
watchClicks();

function open(setup: Setup): void {
  if (toQuery(setup) !== toQuery(readForm())) writeAddress(setup, own, 'pushState');
  load(setup);
}

/** On a phone the form is below the output, whose height changes with each edit. */
function keepInPlace(control: Element, change: () => void): void {
  const before = control.getBoundingClientRect().top;
  change();
  scrollBy(0, control.getBoundingClientRect().top - before);
}

function load(setup: Setup): void {
  fillForm(setup);
  update();
}

function update(): void {
  const setup = readForm();
  showPreset(setup);
  labelForm(setup);
  try {
    experiment = blaming('script', () => conduct(setup));
    problem = undefined;
  } catch (error) {
    problem = error as Problem;
  }
  markProblem(problem);
  byId('output').classList.toggle('stale', !!problem);
  byId('code').textContent = problem ? '// There is no code while a setting is wrong.' : experiment.program;
  copyButton.disabled = !!problem;
  copyButton.textContent = 'Copy';
  slider.max = `${experiment.steps.length}`;
  goTo(experiment.steps.length);
}

function presetOfScript({ script }: Setup): Preset | undefined {
  return PRESETS.find((preset) => preset.setup.script === script);
}

function showPreset(setup: Setup): void {
  const chosen = PRESETS.findIndex((preset) => toQuery(preset.setup) === toQuery(setup));
  if (chosen < 0 && (!presetOfScript(setup) || !own || presetOfScript(own))) own = setup;
  presetButtons.forEach((button, i) => (button.ariaPressed = `${i === chosen}`));
  ownButton.ariaPressed = `${own === setup}`;
  ownButton.hidden = !own;
  // What a script's events stand for holds under any settings, and what a preset shows only under its own.
  const legend = presetOfScript(setup)?.legend;
  byId('about').textContent = [legend, PRESETS[chosen]?.about].filter(Boolean).join(' ');
}

function redrawOnResize(): void {
  const diagram = byId('diagram');
  let width = diagram.clientWidth;
  window.onresize = () => {
    if (diagram.clientWidth === width) return;
    width = diagram.clientWidth;
    showDiagram(experiment, slider.valueAsNumber);
  };
}

function atEnd(): boolean {
  return slider.value === slider.max;
}

function show(steps: number): void {
  slider.value = `${steps}`;
  showOutput(experiment, slider.valueAsNumber);
  if (problem) byId('story').textContent = 'A setting needs mending. This is the last run that worked.';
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
  try {
    await navigator.clipboard.writeText(experiment.program);
    copyButton.textContent = 'Copied';
  } catch {
    getSelection()?.selectAllChildren(byId('code'));
    copyButton.textContent = 'Selected: copy it by hand';
  }
  setTimeout(() => (copyButton.textContent = 'Copy'), 2000);
}

import { byId, element } from './dom';
import { inputsOf, MENUS } from './pipeline';
import { FIELDS, type Field, type Problem, type Setup } from './setup';

export const form = byId<HTMLFormElement>('setup');

const control = (field: Field) => form.elements.namedItem(field) as HTMLInputElement;
const message = element('p', { id: 'problem', className: 'problem', role: 'alert' });

/** The script is in the page. The other fields follow it in the order of `FIELDS`, each menu on a new line. */
export function buildForm(): void {
  for (const name of FIELDS.filter((field) => field !== 'script')) {
    const options = MENUS.find(({ field }) => field === name)?.options.map((text) =>
      element('option', {}, text),
    );
    const input = options ? element('select', { name }, ...options) : element('input', { name });
    const className = options ? 'first' : name === 'slide' ? 'second' : '';
    form.append(element('label', { className }, element('span', {}), input));
  }
}

export function readForm(): Setup {
  return Object.fromEntries(FIELDS.map((field) => [field, control(field).value])) as Setup;
}

export function fillForm(setup: Setup): void {
  for (const field of FIELDS) control(field).value = setup[field];
}

/** Shows only the fields that are read, under the names that the present choices give them. */
export function labelForm(setup: Setup): void {
  const inputs = inputsOf(setup);
  for (const field of FIELDS.filter((field) => field !== 'script')) {
    const input = inputs.find((input) => input.field === field);
    const label = control(field).parentElement!;
    label.hidden = !input;
    label.firstElementChild!.replaceChildren(
      input?.label ?? '',
      ' ',
      element('small', {}, input?.unit ?? ''),
    );
  }
}

export function markProblem(problem: Problem | undefined): void {
  message.remove();
  for (const field of FIELDS) {
    control(field).ariaInvalid = null;
    control(field).removeAttribute('aria-describedby');
  }
  if (!problem) return;
  const input = control(problem.field);
  input.ariaInvalid = 'true';
  input.setAttribute('aria-describedby', message.id);
  message.textContent = problem.message;
  // After the field's whole line, so that its neighbour does not move.
  const { offsetTop } = input.parentElement!;
  const line = [...form.querySelectorAll('label')].filter(
    (label) => !label.hidden && label.offsetTop === offsetTop,
  );
  line.at(-1)!.after(message);
}

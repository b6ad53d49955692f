import { unusable, type CheckpointError } from './format/checkpoint-error';
import type { SavedStage, StageOutline } from './format/saved';
import { describeStage, nameStage, type StageState } from './stage-state';

/** What to do with a checkpoint that does not fit: refuse it, restore what still fits, or start afresh. */
export type MismatchPolicy = 'fail' | 'keep' | 'discard';

/** What became of each stage at a start, by its `id` or else its description. An aggregate's field is `stage.field`. */
export interface RestoreReport {
  restored: string[];
  startedEmpty: string[];
  /** What the checkpoint held, and this pipeline has no place for. */
  dropped: string[];
}

/** One thing in which a checkpoint and a pipeline differ. */
export interface Difference {
  readonly what: string;
  readonly saved: string;
  readonly own: string;
}

/** Restores each stage that fits, as the policy allows. False if the checkpoint was discarded. */
export function restoreStages(
  saved: readonly SavedStage[],
  own: readonly StageState[],
  policy: MismatchPolicy,
  /** What differs outside the stages, if anything. */
  outside?: Difference,
): RestoreReport & { discarded: boolean } {
  const pairs = pairUp(saved, own);
  const difference = outside ?? firstDifference(pairs, saved, own);
  if (difference && policy === 'fail') throw mismatch(difference);
  const discarded = !!difference && policy === 'discard';
  const report = {
    restored: [] as string[],
    startedEmpty: [] as string[],
    dropped: [] as string[],
    discarded,
  };
  const unused = new Set(saved);

  for (const stage of [...own].reverse()) {
    const partner = pairs.get(stage);
    const name = nameStage(stage);
    if (discarded || !partner || differenceOf(partner, stage) || !sharesAField(partner, stage)) {
      report.startedEmpty.push(name);
      continue;
    }
    stage.restore(partner);
    unused.delete(partner);
    report.restored.push(name);
    report.startedEmpty.push(...fieldsOnlyIn(stage, partner).map(([field]) => `${name}.${field}`));
    report.dropped.push(...fieldsOnlyIn(partner, stage).map(([field]) => `${name}.${field}`));
  }
  report.dropped.push(...[...unused].map(nameStage).reverse());
  return report;
}

/** By id where both have the same. The others go by place, so a stage can be given an id without losing its state. */
function pairUp(saved: readonly SavedStage[], own: readonly StageState[]): Map<StageState, SavedStage> {
  const pairs = new Map<StageState, SavedStage>();
  const isFree = (other: SavedStage) => ![...pairs.values()].includes(other);
  const pairBy = (fits: (stage: StageState, other: SavedStage) => boolean) => {
    for (const stage of own) {
      const partner = !pairs.has(stage) && saved.find((other) => isFree(other) && fits(stage, other));
      if (partner) pairs.set(stage, partner);
    }
  };
  pairBy((stage, other) => other.id !== undefined && other.id === stage.id);

  const free = saved.filter(isFree);
  const unpaired = own.filter((stage) => !pairs.has(stage));
  const mayPair = (stage: StageState, other: SavedStage) => other.id === undefined || stage.id === undefined;
  const isAlike = (stage: StageState, other: SavedStage) =>
    mayPair(stage, other) && !differenceOf(other, stage);
  const feedsSame = (stage: StageState, other: SavedStage) =>
    pairs.get(own[own.indexOf(stage) - 1]) === saved[saved.indexOf(other) - 1];
  if (free.length === unpaired.length) {
    pairBy((stage, other) => mayPair(stage, other) && free.indexOf(other) === unpaired.indexOf(stage));
  } else {
    // A stage was added or removed. Those that only keep time are all alike, so each first goes with the one that it feeds.
    pairBy(
      (stage, other) => isAlike(stage, other) && (!stage.layout.progressOnly || feedsSame(stage, other)),
    );
    pairBy(isAlike);
  }
  return pairs;
}

function firstDifference(
  pairs: Map<StageState, SavedStage>,
  saved: readonly SavedStage[],
  own: readonly StageState[],
): Difference | undefined {
  const added = own.find((stage) => !pairs.has(stage));
  const removed = saved.find((stage) => ![...pairs.values()].includes(stage));
  if (added || removed) {
    const tell = (stage?: Pick<StageOutline, 'id' | 'traits'>) =>
      !stage ? 'no such stage' : (stage.id === undefined ? '' : `"${stage.id}": `) + describeStage(stage);
    return { what: 'a stage', saved: tell(removed), own: tell(added) };
  }
  for (const [stage, partner] of pairs) {
    const difference = differenceOf(partner, stage) ?? fieldDifferenceOf(partner, stage);
    const place = stage.id === undefined ? `stage ${own.length - own.indexOf(stage)}` : `"${stage.id}"`;
    if (difference) return { ...difference, what: `the ${difference.what} of ${place}` };
  }
}

/** What keeps the whole stage from being restored. The fields of a record do not. */
function differenceOf(saved: SavedStage, own: StageState): Difference | undefined {
  if (Object.keys(saved.traits)[0] !== Object.keys(own.traits)[0]) {
    return { what: 'kind', saved: describeStage(saved), own: describeStage(own) };
  }
  for (const what of Object.keys({ ...saved.traits, ...own.traits })) {
    const { [what]: before = 'none' } = saved.traits;
    const { [what]: now = 'none' } = own.traits;
    const areRecords = what === 'function' && saved.fields && own.fields;
    if (before !== now && !areRecords && !own.layout.accepts?.(what, before))
      return { what, saved: before, own: now };
  }
  const homeless = [
    ...[...saved.tables].filter(([name, { size }]) => size && !own.tables.has(name)),
    ...Object.entries(saved.cells).filter(([name, value]) => value !== undefined && !own.cells.has(name)),
  ];
  return homeless.length ? { what: 'state', saved: homeless[0][0], own: 'no place for that' } : undefined;
}

function fieldDifferenceOf(saved: SavedStage, own: StageState): Difference | undefined {
  const field = (fieldsOnlyIn(saved, own)[0] ?? fieldsOnlyIn(own, saved)[0])?.[0];
  const tell = ({ fields }: WithFields) =>
    fields!.find(([name]) => name === field)?.join(': ') ?? 'no such field';
  return field === undefined ? undefined : { what: `field "${field}"`, saved: tell(saved), own: tell(own) };
}

type WithFields = Pick<StageOutline, 'fields' | 'traits'>;

function fieldsOnlyIn(stage: WithFields, other: WithFields): NonNullable<StageOutline['fields']> {
  if (stage.traits.function === other.traits.function) return [];
  const isShared = ([name, kind]: [string, string]) =>
    other.fields?.some(([n, k]) => n === name && k === kind);
  return stage.fields?.filter((field) => !isShared(field)) ?? [];
}

function sharesAField(saved: SavedStage, own: StageState): boolean {
  return !own.fields || fieldsOnlyIn(own, saved).length < own.fields.length;
}

function mismatch({ what, saved, own }: Difference): CheckpointError {
  return unusable(
    'mismatch',
    `is of other stages: it holds [${saved}], but these are [${own}], so ${what} differs`,
    "run the old ones, set onMismatch to 'keep' what still fits or to 'discard' it all",
  );
}

/** Nothing but their place tells such stages apart, so to swap them in the code would swap their state. */
export function refuseTwins(stages: readonly StageState[]): void {
  const unnamed = stages
    .filter(({ id, layout }) => id === undefined && !layout.progressOnly)
    .map(describeStage);
  const twin = unnamed.find((description, index) => unnamed.indexOf(description) !== index);
  if (twin === undefined) return;
  throw new TypeError(`Two stages are alike [${twin}]. Give each an id, or share() one that is used twice`);
}

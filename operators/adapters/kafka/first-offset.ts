import { warnOnce } from '../../../src/model/warn';
import type { GroupOffset, Watermarks } from './client';
import type { Job } from './job';
import type { TopicProgress } from './state-topic';

/** Marks the offsets that the job commits, which tells them from those that someone has set. */
const OWN_OFFSET = 'rxjs-windowing';

/** What is committed beside an offset. */
export function metadataWith(note: string): string {
  return note ? `${OWN_OFFSET} ${note}` : OWN_OFFSET;
}

export function noteIn(metadata: string | undefined): string {
  return metadata?.startsWith(OWN_OFFSET) ? metadata.slice(OWN_OFFSET.length + 1) : '';
}

/** All that is known of one partition of an input, when it is taken over. */
export interface ResumeOffsets extends Watermarks {
  topic: string;
  partition: number;
  topicId: string | undefined;
  stateTopic: string;
  offsetReset: Job['offsetReset'];
  hasState: boolean;
  /** What the checkpoint says of this input. */
  saved: TopicProgress | undefined;
  /** The consumer group's offset. It is committed with the checkpoint, so it differs only if it has been moved. */
  committed: GroupOffset | undefined;
}

/** Where to start reading. It refuses to lose state or messages, unless the job's options allow it. */
export function firstOffset(job: Job, offsets: ResumeOffsets): number {
  const { topic, partition, topicId, saved, lowOffset, highOffset, offsetReset } = offsets;
  const place = `${topic}, partition ${partition}`;
  const outOfRange = (problem: string, offset = lowOffset) => {
    const remedy = `go on from offset ${offset}, ${offset === lowOffset ? 'the first that there is' : 'its end'}`;
    if (job.onOutOfRange === 'fail')
      throw new Error(`${problem}. Set onOutOfRange to 'continue' to ${remedy}`);
    warnOnce(`${problem}. The job will ${remedy}`);
    return offset;
  };

  if (saved?.topicId && topicId && saved.topicId !== topicId)
    return outOfRange(
      `${topic} has been deleted and made anew since the checkpoint of partition ${partition}`,
    );
  const offset = resumedOffset(job, offsets, place);
  if (offset === undefined) {
    if (offsetReset !== 'error') return offsetReset === 'latest' ? highOffset : lowOffset;
    throw new Error(`The group ${job.groupId} has no offset for ${place}, and auto.offset.reset is 'error'`);
  }
  if (offset < lowOffset)
    return outOfRange(
      `Offsets ${offset} to ${lowOffset - 1} of ${place} are out of range: they were deleted unread`,
    );
  if (offset <= highOffset) return offset;
  // The state holds the messages that are left, unless they may be those of another topic with this name.
  const mayBeAnotherTopic = saved && saved.next > highOffset && !saved.topicId;
  return outOfRange(
    `Offset ${offset} of ${place} is out of range: it ends at ${highOffset}, ` +
      'so it has lost messages, or the offset has been moved too far',
    mayBeAnotherTopic ? lowOffset : highOffset,
  );
}

function resumedOffset(job: Job, offsets: ResumeOffsets, place: string): number | undefined {
  const { hasState, saved } = offsets;
  const committed = offsets.committed?.offset;
  if (committed === undefined) return saved?.next;
  const stateIsOlder = saved && committed > saved.next && offsets.committed?.metadata?.startsWith(OWN_OFFSET);
  if (!hasState || stateIsOlder) {
    const has = saved ? `has state only up to offset ${saved.next}` : 'has no state for it';
    const problem = `The group ${job.groupId} has committed offset ${committed} of ${place}, but ${offsets.stateTopic} ${has}`;
    if (job.onMissingState === 'fail') {
      throw new Error(
        `${problem}. Put the state back, use a new groupId to start afresh, ` +
          "or set onMissingState to 'continue' to go on without it",
      );
    }
    warnOnce(`${problem}. The job goes on, and its open windows lack the messages between`);
    return committed;
  }
  if (!saved || saved.next === committed) return committed;
  const moved = `The offset of ${job.groupId} for ${place} has been moved from ${saved.next} to ${committed}`;
  if (committed > saved.next) warnOnce(`${moved}. The job skips the messages between`);
  else warnOnce(`${moved}. The job ignores that, as its state holds the messages between`);
  return Math.max(committed, saved.next);
}

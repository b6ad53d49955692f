/** The sessions that one key's elements make when they are gone through in time order. */
export function sessionsInOrder(elements, { gap, cap = Infinity, isLast = () => false, touchMerges = true }) {
  const sessions = [];
  for (const element of elements.toSorted((a, b) => a.time - b.time)) {
    const { time } = element;
    let session = sessions.at(-1);
    const joins =
      session && (time < session.end || (touchMerges && time === session.end && time < session.limit));
    if (!joins) sessions.push((session = { start: time, end: time, limit: time + cap, elements: [] }));
    if (isLast(element)) session.limit = time + 1;
    session.end = Math.min(Math.max(session.end, time + gap), session.limit);
    session.elements.push(element);
  }
  return sessions;
}

const GAP = /^ *\/\/ …\n/m;

function unindented(lines) {
  const indent = Math.min(...lines.filter(Boolean).map((line) => line.search(/\S/)));
  return lines.map((line) => line.slice(indent)).join('\n');
}

/**
 * The parts of an excerpt that are not in `source`. A line `// …` divides the parts. Each is a run of whole lines that
 * comes after the part before it, and may be indented less than it is in the source.
 */
export function misquotedParts(excerpt, source) {
  let rest = source.split('\n');
  return excerpt.split(GAP).filter((part) => {
    const lines = part.replace(/^\n+|\n+$/g, '').split('\n');
    const start = rest.findIndex((_, i) => unindented(rest.slice(i, i + lines.length)) === unindented(lines));
    if (start < 0 || !part.trim()) return true;
    rest = rest.slice(start + lines.length);
    return false;
  });
}

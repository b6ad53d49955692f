import { expect, it } from 'vitest';
import { misquotedParts } from './excerpt.js';

const source = 'one();\nif (two) {\n  three();\n\n  four();\n}\nfive();\n';

it.each([
  ['the whole file', source],
  ['lines with less indentation', 'three();\n\nfour();\n'],
  ['parts with a gap between them', 'one();\n// …\nfive();\n'],
  ['a gap inside a block', 'if (two) {\n  // …\n  four();\n}\n'],
])('takes %s as an excerpt', (_, excerpt) => expect(misquotedParts(excerpt, source)).toEqual([]));

it.each([
  ['a changed line', 'one(1);\n'],
  ['a part of a line', 'if (two)\n'],
  ['a gap with no mark', 'one();\nfive();\n'],
  ['parts out of order', 'five();\n// …\none();\n'],
  ['a part quoted twice', 'one();\n// …\none();\n'],
  ['nothing', ''],
])('refuses %s as an excerpt', (_, excerpt) => expect(misquotedParts(excerpt, source)).toHaveLength(1));

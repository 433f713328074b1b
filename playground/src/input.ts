// The input's text as bytes.

/** What does not stand for one byte with its own number. */
function units(escapes: boolean): RegExp {
  return escapes ? /\\x[0-9a-fA-F]{2}|\\[rnt0\\]|\P{ASCII}/gu : /\P{ASCII}/gu;
}

const ESCAPES: Record<string, string> = { r: "\r", n: "\n", t: "\t", 0: "\0", "\\": "\\" };
const encoder = new TextEncoder();

function bytesOfUnit(unit: string): string {
  if (!unit.startsWith("\\")) return String.fromCharCode(...encoder.encode(unit));
  return ESCAPES[unit.slice(1)] ?? String.fromCharCode(parseInt(unit.slice(2), 16));
}

/** Each character of the result stands for the byte with its number. */
export function bytesOf(text: string, escapes: boolean): string {
  return text.replace(units(escapes), bytesOfUnit);
}

/** The range of the text that gives the byte at `offset`, or its end. */
export function placeOf(text: string, escapes: boolean, offset: number): [number, number] {
  // Up to the next unit, a byte's place is its offset plus this.
  let shift = 0;
  for (const { 0: unit, index } of text.matchAll(units(escapes))) {
    if (offset + shift < index) break;
    const length = bytesOfUnit(unit).length;
    if (offset + shift < index + length) return [index, index + unit.length];
    shift += unit.length - length;
  }
  return [Math.min(offset + shift, text.length), Math.min(offset + shift + 1, text.length)];
}

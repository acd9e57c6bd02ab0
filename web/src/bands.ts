// Divides one picture among workers. They share no memory, which would need special HTTP headers.

import type { Rectangle } from "./types.js";

/** Returns at most `count` bands that make up `area`, top first. They meet at some of the rows in `cuts`. */
export function divide(area: Rectangle, cuts: number[], count: number): Rectangle[] {
  const bottom = area.y + area.height;
  const inside = cuts.filter((row) => row > area.y && row < bottom);
  const edges = new Set([area.y]);
  for (let i = 1; i < count && inside.length > 0; i++) {
    const ideal = area.y + (area.height * i) / count;
    edges.add(inside.reduce((best, row) => (Math.abs(row - ideal) < Math.abs(best - ideal) ? row : best)));
  }
  return [...edges].map((y, i, tops) => ({ ...area, y, height: (tops.at(i + 1) ?? bottom) - y }));
}

// The results that the page carries.

/** @type {Page} */
export const page = JSON.parse(document.getElementById("data")?.textContent ?? "");

/**
 * Null where the variable does not exist.
 * @param {Variable} variable
 * @param {number} position
 */
export function valueAt({ history }, position) {
  let [low, high] = [0, history.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (history[middle][0] <= position) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? history[low - 1][1] : null;
}

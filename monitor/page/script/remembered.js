// Small values kept by the browser. Its settings can forbid that, and the page must still work.

export function recall(storage, key) {
  try {
    return window[storage].getItem(`arcwatch.${key}`);
  } catch {
    return null;
  }
}

export function remember(storage, key, value) {
  try {
    window[storage].setItem(`arcwatch.${key}`, value);
  } catch {
    // It then lasts until the page is closed.
  }
}

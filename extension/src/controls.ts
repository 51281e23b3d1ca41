/** Make ipywidgets' controls do what they look as if they would. */

/** The second click of a double click would remove the next picture too, or make a second report. */
export function ignoreDoubleClicks(): void {
  const ignore = (event: MouseEvent) => {
    const isOnce = event.target instanceof Element && event.target.closest('.labkit-once');
    if (event.detail > 1 && isOnce) {
      event.stopImmediatePropagation();
    }
  };
  document.addEventListener('click', ignore, { capture: true });
}

/** A number can be typed beside a slider, which then ignores it. So pass it to the kernel. */
export function passOnTypedNumbers(): void {
  // What each readout said before the first key, which is where its slider really is.
  const before = new WeakMap<Element, string>();

  const listen = <K extends keyof DocumentEventMap>(
    type: K,
    act: (readout: HTMLElement, event: DocumentEventMap[K]) => void
  ) => {
    const hear = (event: DocumentEventMap[K]) => {
      const { target } = event;
      if (target instanceof HTMLElement && target.matches('.labkit-controls .widget-readout')) {
        act(target, event);
      }
    };
    document.addEventListener(type, hear, { capture: true });
  };

  const passOn = (readout: HTMLElement) => {
    const typed = readout.textContent?.trim();
    const controls = readout.closest('.labkit-controls');
    const box = controls?.querySelector<HTMLInputElement>('.labkit-typed input');
    if (!before.has(readout) || !controls || !box) {
      return;
    }
    readout.textContent = before.get(readout) ?? '';
    before.delete(readout);
    if (typed) {
      box.value = `${[...controls.querySelectorAll('.widget-readout')].indexOf(readout)} ${typed}`;
      box.dispatchEvent(new Event('change', { bubbles: true }));
    }
  };

  listen('beforeinput', readout => {
    before.set(readout, before.get(readout) ?? readout.textContent ?? '');
  });
  listen('focusout', passOn);
  listen('keydown', (readout, event) => {
    if (event.key === 'Enter') {
      event.preventDefault();
      readout.closest('.widget-slider')?.querySelector<HTMLElement>('[role=slider]')?.focus();
    }
  });
}

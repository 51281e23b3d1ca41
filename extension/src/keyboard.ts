/** Let Enter and the arrow keys work a control, where the notebook would take them for itself. */

const CONTROLS = '.labkit-controls :is(button, [role=slider]), .labkit-output :is(summary, a)';
const KEYS = /^(Enter| |Arrow.*|Home|End|Page.*)$/;

export function freeKeys(): void {
  const claim = (event: KeyboardEvent) => {
    if (event.target instanceof HTMLElement && event.target.matches(CONTROLS)) {
      // Shift+Enter and Ctrl+S must still reach the notebook.
      const isModified = event.shiftKey || event.ctrlKey || event.metaKey || event.altKey;
      const isOurs = KEYS.test(event.key) && !isModified;
      event.target.toggleAttribute('data-lm-suppress-shortcuts', isOurs);
    }
  };
  window.addEventListener('keydown', claim, { capture: true });
}

/** Show a slider's next picture at once, if the kernel has drawn it ahead. The real one follows. */

// The kernel's own picture, by the element that is showing a preview in its place.
const originals = new WeakMap<HTMLImageElement, string>();

export function preview(controls: Element, picture: HTMLImageElement): void {
  const settings = [...controls.querySelectorAll('.widget-slider')]
    .map(slider => `${textOf(slider, '.widget-label')} = ${textOf(slider, '.widget-readout')}`)
    .join(', ');
  const ready = [...controls.querySelectorAll<HTMLImageElement>('.labkit-previews img')];
  const original = originals.get(picture) ?? picture.src;
  // No other picture is coming if the drawing failed, or if the sliders are back where they were.
  const isFinal = !ready.length || picture.alt.endsWith(`(${settings})`);
  const wanted = isFinal ? original : ready.find(each => each.alt === settings)?.src;
  if (wanted && wanted !== picture.src) {
    originals.set(picture, original);
    picture.src = wanted;
  }
}

export function textOf(parent: Element, part: string): string {
  return parent.querySelector(part)?.textContent ?? '';
}

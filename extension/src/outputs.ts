/** Give labkit's outputs what their renderers leave out: names, values and alternative text. */

import type { CodeCell } from '@jupyterlab/cells';

import { preview, textOf } from './previews';
import { slotOf, stampOf, WIDGET } from './stamps';

const ASLEEP = 'To use these controls, run the cells above and then this one.';
// Long enough for a live widget to load.
const MILLISECONDS_TO_LOAD = 500;

export function mendOutputs(cell: CodeCell): void {
  const area = cell.outputArea;
  let timer = 0;

  const each = (mend: (node: HTMLElement, index: number) => void) =>
    area.widgets.forEach((widget, index) => {
      const node = widget.node.querySelector<HTMLElement>('.jp-OutputArea-output');
      if (node && index < area.model.length) {
        mend(node, index);
      }
    });

  const explainSleeping = () =>
    each((node, index) => {
      const output = area.model.get(index);
      // A widget that is not in the kernel leaves bare text, such as "model not found".
      if (stampOf(output.metadata) && WIDGET in output.data && !node.firstElementChild) {
        node.replaceChildren(note(ASLEEP));
      }
    });

  const mend = () => {
    each((node, index) => {
      const output = area.model.get(index);
      node.classList.toggle('labkit-output', stampOf(output.metadata) !== undefined);
      // The controls of a copied cell would work its original.
      if ((slotOf(output.metadata)?.cell ?? cell.model.id) !== cell.model.id) {
        node.querySelector('.labkit-controls')?.classList.add('jupyter-widgets-disconnected');
      }
      for (const image of node.querySelectorAll('img:not([alt]), img[alt=""]')) {
        const text = output.data['text/plain'];
        const isCaption = stampOf(output.metadata) && typeof text === 'string';
        image.setAttribute('alt', isCaption ? text : 'A picture drawn by this cell');
      }
    });
    let controls: Element | null = null;
    each(node => {
      const picture = node.querySelector<HTMLImageElement>('.labkit-output.jp-RenderedImage img');
      if (picture && controls) {
        preview(controls, picture);
      }
      // A figure's picture is the output directly after its controls.
      controls = node.querySelector('.labkit-controls');
      if (controls) {
        nameControls(controls);
      }
    });
    window.clearTimeout(timer);
    timer = window.setTimeout(explainSleeping, MILLISECONDS_TO_LOAD);
  };

  const observer = new MutationObserver(mend);
  observer.observe(area.node, { childList: true, subtree: true });
  cell.disposed.connect(() => {
    observer.disconnect();
    window.clearTimeout(timer);
  });
  mend();
}

function note(text: string): HTMLElement {
  const made = document.createElement('div');
  made.className = 'labkit-asleep';
  made.textContent = text;
  return made;
}

function nameControls(controls: Element): void {
  for (const slider of controls.querySelectorAll('.widget-slider')) {
    const handle = slider.querySelector('[role=slider]');
    handle?.setAttribute('aria-label', textOf(slider, '.widget-label'));
    // Its own value is only the number of the stop that it is at.
    handle?.setAttribute('aria-valuetext', textOf(slider, '.widget-readout'));
  }
  const question = controls.querySelector('.labkit-question');
  if (question) {
    controls.setAttribute('role', 'group');
    controls.setAttribute('aria-label', question.textContent ?? '');
  }
  controls.querySelectorAll('button i').forEach(icon => icon.setAttribute('aria-hidden', 'true'));
}

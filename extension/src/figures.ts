/** Show each figure's number, and stamp it on the cell, where the report will find it. */

import type { Cell, CodeCell, MarkdownCell } from '@jupyterlab/cells';
import type { NotebookPanel } from '@jupyterlab/notebook';

import { figureNumbers, type ICellFacts } from './numbering';
import { roleOf, stampOf, WIDGET } from './stamps';

const PICTURE = /!\[|<img/i;
const BADGE = /^https?:\/\/(img\.shields\.io\/|.*badge[\w-]*\.svg)/i;
const ANIMATION = /<div class="animation">|<video\b/;
// The report accepts this, though JupyterLab shows only its text.
const INCLUDE = /\\includegraphics\s*(?:\[[^\]]*\])?\s*\{([^}"]*)\}/g;
const LATEX = 'data-latex';
// What an editor or a camera calls a picture.
const NO_CAPTION = /^(|.*\.(png|jpe?g|gif|svg|webp|pdf)|image|img|alt[ -]?text|png|title)$/i;
const ENDS_A_LINE =
  /(?=\n(?![^<>]*>)|<\/?(?:p|div|center|figure|figcaption|blockquote|li|ul|ol|table|pre|hr|br|h\d)\b)/i;
const ALONE = 'data-alone';
const NO_FIGURES = 'table, h1, h2, h3, h4, h5, h6';
const LABEL = 'labkit-number';
const LABELS = new RegExp(`<span class="${LABEL}">[^<]*</span>`, 'g');
const MILLISECONDS_TO_SETTLE = 50;

/** `key` tells a figure from the others of its cell. `show` labels it, if it is in the page. */
interface IFigure {
  key: string;
  show: (number: string) => void;
}

export async function numberFigures(panel: NotebookPanel): Promise<void> {
  await panel.context.ready;
  const notebook = panel.content;
  const numbers = new WeakMap<Cell, string[]>();
  const last = new Map<string, string>();
  // A cell that is off the screen may not be rendered, so its text is parsed here.
  const parsed = new WeakMap<Cell, { source: string; pictures: HTMLImageElement[] }>();
  let timer = 0;

  const parse = async (cell: Cell) => {
    const source = cell.model.sharedModel.getSource();
    if (cell.model.type === 'markdown' && parsed.get(cell)?.source !== source) {
      const text = source.replace(INCLUDE, `<img src="$1" ${LATEX}>`);
      const html = PICTURE.test(text) && (await notebook.rendermime.markdownParser?.render(text));
      parsed.set(cell, { source, pictures: html ? picturesIn(html) : [] });
    }
  };

  const figuresOf = (cell: Cell) => {
    if (cell.model.type === 'code') {
      return inOutputs(cell as CodeCell);
    }
    return inText(parsed.get(cell)?.pictures ?? [], (cell as MarkdownCell).renderer?.node);
  };

  const show = (cell: Cell) => {
    const held = numbers.get(cell) ?? [];
    figuresOf(cell).forEach((figure, k) => held[k] && figure.show(held[k]));
  };

  const factsOf = (cell: Cell): ICellFacts => {
    const { answer, figures } = stampOf(cell.model.metadata) ?? {};
    // Until all its outputs have come, a new figure could take the number of one still to come.
    const isRunning = (cell as CodeCell).model.executionState === 'running';
    return {
      type: cell.model.type,
      role: roleOf(cell.model),
      source: cell.model.sharedModel.getSource(),
      answer: typeof answer === 'string' ? answer : '',
      stamped: Array.isArray(figures) ? figures.map(String) : [],
      figures: isRunning ? [] : figuresOf(cell).map(figure => figure.key),
      isNew: !numbers.has(cell)
    };
  };

  const renumber = async () => {
    await Promise.all(notebook.widgets.map(parse));
    const cells = panel.isDisposed ? [] : notebook.widgets;
    const usesLabkit = (cell: Cell) => cell.model.sharedModel.getSource().includes('labkit');
    if (!stampOf(notebook.model?.metadata) && !cells.some(usesLabkit)) {
      return;
    }
    const facts = cells.map(factsOf);
    // The build numbers a master afresh, so that is left unstamped.
    const isMaster =
      facts.some(cell => cell.role) && !cells.some(cell => stampOf(cell.model.metadata)?.digest);
    const held = figureNumbers(facts, last);
    cells.forEach((cell, k) => {
      const figures = held[k] ?? [];
      if (!numbers.has(cell)) {
        watch(cell);
      }
      numbers.set(cell, figures);
      const isPlain = figures.some(number => !number.includes('.'));
      if (!isMaster && !isPlain && figures.join() !== facts[k]?.stamped.join()) {
        cell.model.setMetadata('labkit', { ...stampOf(cell.model.metadata), figures });
      }
      show(cell);
    });
  };

  const soon = () => {
    window.clearTimeout(timer);
    timer = window.setTimeout(() => void renumber(), MILLISECONDS_TO_SETTLE);
  };

  const watch = (cell: Cell) => {
    const observer = new MutationObserver(changes => {
      const isTyping = changes.every(({ target }) => target.parentElement?.closest('.cm-editor'));
      if (!isTyping) {
        show(cell); // before the browser paints, so that the number does not flicker
        soon();
      }
    });
    observer.observe(cell.node, { childList: true, subtree: true });
    cell.model.sharedModel.changed.connect(soon, cell);
    cell.disposed.connect(() => observer.disconnect());
  };

  notebook.model?.contentChanged.connect(soon, panel);
  soon();
}

function inOutputs(cell: CodeCell): IFigure[] {
  const { outputs } = cell.model;
  const nodeOf = (k: number) =>
    cell.outputArea.widgets[k]?.node.querySelector('.jp-OutputArea-output');

  return Array.from({ length: outputs.length }, (_, k): IFigure[] => {
    const { data, metadata } = outputs.get(k);
    const stamp = stampOf(metadata) ?? {};
    const isImage = Object.keys(data).some(kind => kind.startsWith('image/'));
    if (stamp.omit || stamp.panels_of) {
      return [];
    }
    if (stamp.caption) {
      // Its caption is the next output.
      const show = (number: string) => {
        const words = nodeOf(k + 1)?.querySelector('p > em');
        label(words, 'previous', `Figure ${number}. `);
      };
      return [{ key: JSON.stringify(stamp.caption), show }];
    }
    if (WIDGET in data && isImage) {
      return [below('', nodeOf(k)?.firstElementChild)];
    }
    if (WIDGET in data) {
      const drawn = nodeOf(k)?.querySelectorAll('.jp-RenderedImage img, img.widget-image') ?? [];
      return [...drawn].map(picture => below('', picture));
    }
    const html = data['text/html'];
    if (typeof html === 'string' && html) {
      // The report prints one frame of an animation.
      return ANIMATION.test(html) ? [below('', nodeOf(k)?.querySelector('img, video'))] : [];
    }
    if ('text/markdown' in data) {
      const unlabelled = nodeOf(k)?.innerHTML.replace(LABELS, '') ?? '';
      return PICTURE.test(unlabelled) ? inText(picturesIn(unlabelled), nodeOf(k)) : [];
    }
    return isImage ? [below('', nodeOf(k)?.querySelector('img'))] : [];
  }).flat();
}

/** `typed` are the pictures of the source, and `node` is where they are shown, if anywhere. */
function inText(typed: HTMLImageElement[], node?: Element | null): IFigure[] {
  const shown = [...(node?.querySelectorAll('img') ?? [])];
  return typed.flatMap(each => {
    const isLatex = each.hasAttribute(LATEX);
    const picture = isLatex ? undefined : shown.shift();
    const address = each.getAttribute('src') ?? '';
    const isFigure = (isLatex || each.hasAttribute(ALONE)) && !each.closest(NO_FIGURES);
    return isFigure && !BADGE.test(address) ? [below(address, picture, each.alt)] : [];
  });
}

/** Find the pictures, and mark each that shares its line with no text, as the report does. */
function picturesIn(html: string): HTMLImageElement[] {
  const marked = html.split(ENDS_A_LINE).map(line => {
    const hasText = line.replace(/<[^<>]*>/g, '').trim();
    return hasText ? line : line.replace(/<img\b/gi, `<img ${ALONE}`);
  });
  return [...new DOMParser().parseFromString(marked.join(''), 'text/html').images];
}

function below(key: string, picture?: Element | null, alt = ''): IFigure {
  const caption = NO_CAPTION.test(alt.trim()) ? '' : `. ${alt}`;
  return { key, show: number => label(picture, 'next', `Figure ${number}${caption}`) };
}

function label(part: Element | null | undefined, side: 'previous' | 'next', text: string): void {
  const beside = part?.[`${side}ElementSibling`];
  const before = beside?.classList.contains(LABEL) ? beside : undefined;
  if (part && before?.textContent !== text) {
    before?.remove();
    const made = document.createElement('span');
    made.className = LABEL;
    made.textContent = text;
    part.insertAdjacentElement(side === 'next' ? 'afterend' : 'beforebegin', made);
  }
}

/** Save every open notebook before a button that reads the saved files is pressed. */

import type { INotebookTracker } from '@jupyterlab/notebook';

// Notebook 7 opens each notebook in a page of its own, so the pages ask each other to save.
// Each holds a lock while it is open, by which the others know whom to wait for.
const PAGES = 'labkit-page-';
const MILLISECONDS_TO_SAVE = 10_000;

interface IMessage {
  request: string;
  page?: string;
  isSaved?: boolean;
}

export function saveBeforePressing(notebooks: INotebookTracker): void {
  const page = `${PAGES}${Math.random()}`;
  const channel = new BroadcastChannel('labkit-saving');
  // Only a secure page has locks: one on this computer, or one served over HTTPS.
  const locks = navigator.locks as LockManager | undefined;
  void locks?.request(page, () => new Promise<void>(() => undefined));

  const saveHere = async () => {
    const unsaved = notebooks.filter(panel => panel.context.model.dirty);
    const saves = await Promise.allSettled(unsaved.map(panel => panel.context.save()));
    return saves.every(save => save.status === 'fulfilled');
  };

  channel.addEventListener('message', ({ data }: MessageEvent<IMessage>) => {
    if (!data.page) {
      void saveHere().then(isSaved => channel.postMessage({ ...data, page, isSaved }));
    }
  });

  const saveElsewhere = async () => {
    const held = (await locks?.query())?.held?.map(lock => lock.name ?? '') ?? [];
    const others = new Set(held.filter(name => name.startsWith(PAGES) && name !== page));
    const request = `${Math.random()}`;
    const finished = new AbortController();
    const answered = new Promise<boolean>(resolve => {
      const hear = ({ data }: MessageEvent<IMessage>) => {
        if (data.request === request && others.delete(data.page ?? '')) {
          if (!data.isSaved || !others.size) {
            resolve(data.isSaved === true);
          }
        }
      };
      channel.addEventListener('message', hear, { signal: finished.signal });
      window.setTimeout(() => resolve(false), MILLISECONDS_TO_SAVE);
    });
    channel.postMessage({ request });
    const isSaved = others.size ? await answered : locks !== undefined;
    finished.abort();
    return isSaved;
  };

  let isReleased = false;
  const saveAndPress = async (button: HTMLElement) => {
    // Unless it hears of the saving, the kernel says how old each file is.
    if ((await Promise.all([saveHere(), saveElsewhere()])).every(Boolean)) {
      button.parentElement?.querySelector<HTMLElement>('.labkit-saved')?.click();
    }
    isReleased = true;
    button.click();
    isReleased = false;
  };

  const holdBack = (event: Event) => {
    const button = event.target instanceof Element && event.target.closest('.labkit-saves');
    if (button instanceof HTMLElement && !isReleased) {
      event.stopImmediatePropagation();
      void saveAndPress(button);
    }
  };
  document.addEventListener('click', holdBack, { capture: true });
}

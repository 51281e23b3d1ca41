/** What labkit needs of JupyterLab and Notebook that a kernel cannot do. */

import type { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { INotebookTracker } from '@jupyterlab/notebook';

import { dressCells } from './cells';
import { freeKeys } from './keyboard';
import { keepPictures } from './pictures';
import { saveBeforePressing } from './saving';

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'labkit:plugin',
  description: 'Saves before a report, and makes the cells of a course easy to find and to use.',
  autoStart: true,
  requires: [INotebookTracker],
  activate: (_, notebooks: INotebookTracker) => {
    notebooks.forEach(panel => void dressCells(panel));
    notebooks.widgetAdded.connect((_, panel) => void dressCells(panel));
    saveBeforePressing(notebooks);
    keepPictures();
    freeKeys();
  }
};

export default plugin;

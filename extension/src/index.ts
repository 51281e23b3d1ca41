/** What labkit needs of JupyterLab and Notebook that a kernel cannot do. */

import type { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { INotebookTracker, type NotebookPanel } from '@jupyterlab/notebook';

import { openForTyping } from './answers';
import { dressCells } from './cells';
import { numberFigures } from './figures';
import { mendKeyboard } from './keyboard';
import { ignoreDoubleClicks, keepPictures, saveWhenTheKernelGoes } from './pictures';
import { saveBeforePressing } from './saving';

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'labkit:plugin',
  description: 'Saves before a report, and makes the cells of a course easy to find and to use.',
  autoStart: true,
  requires: [INotebookTracker],
  activate: (app, notebooks: INotebookTracker) => {
    const adopt = (panel: NotebookPanel) => {
      void dressCells(panel);
      void numberFigures(panel);
      openForTyping(panel);
      saveWhenTheKernelGoes(panel);
    };
    notebooks.forEach(adopt);
    notebooks.widgetAdded.connect((_, panel) => adopt(panel));
    saveBeforePressing(notebooks);
    keepPictures();
    ignoreDoubleClicks();
    mendKeyboard(app, notebooks);
  }
};

export default plugin;

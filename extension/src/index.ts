/** What labkit needs of JupyterLab and Notebook that a kernel cannot do. */

import type { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { INotebookTracker, type NotebookPanel } from '@jupyterlab/notebook';

import { openForTyping } from './answers';
import { dressCells } from './cells';
import { ignoreDoubleClicks, passOnTypedNumbers } from './controls';
import { numberFigures } from './figures';
import { mendKeyboard } from './keyboard';
import { saveBeforePressing } from './saving';
import { followKernel } from './slots';

const plugin: JupyterFrontEndPlugin<void> = {
  id: 'labkit:plugin',
  description: 'Holds a student’s choices, saves before a report, and makes cells easy to use.',
  autoStart: true,
  requires: [INotebookTracker],
  activate: (app, notebooks: INotebookTracker) => {
    document.body.dataset.labkit = ''; // for the style that the kernel sends with its controls
    const adopt = (panel: NotebookPanel) => {
      void dressCells(panel);
      void numberFigures(panel);
      void followKernel(panel);
      openForTyping(panel);
    };
    notebooks.forEach(adopt);
    notebooks.widgetAdded.connect((_, panel) => adopt(panel));
    ignoreDoubleClicks();
    saveBeforePressing(notebooks);
    passOnTypedNumbers();
    mendKeyboard(app, notebooks);
  }
};

export default plugin;

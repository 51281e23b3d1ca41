/** Number figures after their tasks, by the rule of labkit/notebook/numbering.py. */

export interface ICellFacts {
  type: string;
  role: string;
  source: string;
  /** The label of the answer that the cell was handed out for. */
  answer: string;
  /** The numbers that it is stamped with. */
  stamped: string[];
  /** For each figure that it shows, something to know that figure by, such as its caption. */
  figures: string[];
  /** Whether it has just been added. A copy has the stamp of its original, which comes first. */
  isNew: boolean;
}

const GIVEN = ['figure', 'lesson'];
const ESSAYS = ['Introduction', 'Conclusion'];
const TASK =
  /^\s*\*\*Task:? (?:(\d+[a-z]?\.\d+)|(Introduction|Conclusion)) \((?:short|long|extension|optional)\)\.\*\*/;
const NUMBER = /^\d+[a-z]?(\.\d+){1,2}$/;
const DRAWS = /^(labkit\.)?(figure|explore)\(/gm;

/**
 * Give each cell's numbers: those of its figures in order, and then any that it holds in reserve.
 * `last` has the figure that each number was last seen on, which it follows within its cell.
 */
export function figureNumbers(cells: ICellFacts[], last: Map<string, string>): string[][] {
  const stems = stemsOf(cells);
  const chapters = new Set(stems.map(chapterOf));
  const taken = new Set<string>();
  const rows = cells.map((cell, k) => ({
    cell,
    stem: stems[k] ?? '',
    held: cell.figures.map(() => '')
  }));
  type Row = (typeof rows)[number];

  const claims = ({ cell, stem }: Row) =>
    [...new Set(cell.stamped)].filter(number => {
      const isGiven = GIVEN.includes(cell.role) && chapters.has(chapterOf(number));
      // A figure in an essay that is stamped as under no task may be cited by that number.
      const isOwn = isGiven || number.split('.', 2).join('.') === (stem || `${chapterOf(number)}.0`);
      return stems.some(Boolean) && NUMBER.test(number) && isOwn && !taken.has(number);
    });
  const give = ({ held }: Row, number: string, place = held.indexOf('')) => {
    held[place < 0 ? held.length : place] = number;
    taken.add(number);
  };
  const fill = (row: Row, wanted: number) => {
    for (let k = 1; row.held.filter(Boolean).length < wanted; k++) {
      const number = !row.stem ? `${k}` : k === 1 ? row.stem : `${row.stem}.${k}`;
      if (!taken.has(number)) {
        give(row, number);
      }
    }
  };

  const byAge = [...rows].sort((a, b) => Number(a.cell.isNew) - Number(b.cell.isNew));
  for (const row of byAge) {
    row.cell.figures.forEach((figure, place) => {
      const number = claims(row).find(number => last.get(number) === figure);
      if (number) {
        give(row, number, place);
      }
    });
  }
  byAge.forEach(row => claims(row).forEach(number => give(row, number)));
  for (const role of GIVEN) {
    for (const row of rows.filter(row => row.cell.role === role && row.stem)) {
      const draws = row.cell.type === 'code' ? row.cell.source.match(DRAWS)?.length : 0;
      fill(row, Math.max(draws ?? 0, Number(role === 'figure')));
    }
  }
  for (const row of rows) {
    fill(row, row.cell.figures.length);
    row.cell.figures.forEach((figure, place) => last.set(row.held[place] ?? '', figure));
  }
  return rows.map(row => row.held);
}

/**
 * Give each cell its task, or 2.0 if it has none in notebook 2.
 * It is nothing, for figures 1, 2 and 3, in an essay or if no cell has a task.
 */
function stemsOf(cells: ICellFacts[]): string[] {
  const tasks = cells.map(cell => (cell.type === 'markdown' ? TASK.exec(cell.source) : null));
  let chapter = chapterOf(tasks.find(task => task?.[1])?.[1] ?? '');
  let under = '';
  return cells.map((cell, k) => {
    const isHeading = cell.role === 'lesson' && cell.type === 'markdown' && /^#/.test(cell.source);
    if (tasks[k] || isHeading) {
      under = tasks[k]?.[1] ?? tasks[k]?.[2] ?? '';
    }
    const own = cell.answer || under;
    if (ESSAYS.includes(own)) {
      return '';
    }
    const isTask = chapter && NUMBER.test(own);
    chapter = isTask ? chapterOf(own) : chapter;
    return isTask ? own : chapter && `${chapter}.0`;
  });
}

function chapterOf(number: string): string {
  return number.split('.')[0] ?? '';
}

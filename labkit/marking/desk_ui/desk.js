/** The desk in the browser. It sends keys and clicks to the kernel, and shows the HTML that returns. */

/**
 * @typedef {{answer: string, serial: string, mark: string, comment: string,
 *   item: string, isUntouched: boolean, movesOn: boolean, isPair: boolean, isAdjustment: boolean,
 *   cookie: string, seat: string[]}} State
 * @typedef {{get(name: string): unknown, send(content: object): void,
 *   on(event: string, callback: () => void): void}} Model
 */

const REGIONS = ['places', 'settings', 'asked', 'work', 'beside', 'marks', 'history', 'message'];
// After these, the screen may show something that the marker has not yet seen.
const MOVES = [
  ...['next', 'back', 'forward', 'question', 'student', 'compare'],
  ...['undo', 'set_share', 'resume', 'write']
];
const NUMBERS = ['tick', 'zero', 'full', 'set_criterion'];
/** @type {Record<string, string>} */
const KEYS = { Enter: 'next', ArrowLeft: 'back', ArrowRight: 'forward', u: 'undo' };
/** @type {Record<string, string>} */
const BOXES = { c: '.comment', m: '.mark', a: '.points' };
const MILLISECONDS_TO_SAVE = 2000;
const SECONDS_TO_REMEMBER = 365 * 24 * 3600;

const PAGE = `<button class="open">Open the desk</button>
<dialog class="labkit-desk tex2jax_ignore mathjax_ignore" tabindex="-1" aria-label="Marking desk"
    data-lm-suppress-shortcuts>
  <header><span data-region="places"></span><span data-region="settings"></span></header>
  <div class="asked" data-region="asked"></div>
  <section class="work" data-region="work" tabindex="0" aria-label="The student's answer"></section>
  <section class="ahead" tabindex="0" aria-label="The student's answer"></section>
  <section class="beside" data-region="beside" tabindex="0" aria-label="To compare with"></section>
  <aside>
    <div data-region="marks"></div>
    <form>
      <input class="points" size="3" placeholder="+1" aria-label="Item's points">
      <input class="words" placeholder="Add an item (A)" aria-label="Item's comment">
      <button class="save">Add</button>
      <button type="button" class="remove" hidden></button>
    </form>
    <textarea class="comment" rows="2" maxlength="10000" placeholder="Comment (C)"
      aria-label="Comment"></textarea>
    <input class="mark" placeholder="Or type the mark (M)" aria-label="Mark">
    <details><summary>History</summary><div data-region="history"></div></details>
  </aside>
  <div class="message" role="alert"><span data-region="message"></span><b class="waiting"></b></div>
  <footer>
    <button data-do="next" class="main">Next to mark <kbd>Enter</kbd></button>
    <button data-do="back">Back <kbd>←</kbd></button>
    <button data-do="forward">Next student <kbd>→</kbd></button>
    <button data-do="undo">Undo <kbd>U</kbd></button>
    <span class="progress"></span>
    <button data-do="write">Write marks and feedback</button>
    <button class="close">Close <kbd>Esc</kbd></button>
  </footer>
</dialog>`;

/** @param {{model: Model, el: HTMLElement}} view */
function render({ model, el }) {
  el.innerHTML = PAGE;
  /** @param {string} selector */
  const find = selector => /** @type {HTMLInputElement} */ (el.querySelector(selector));
  const dialog = /** @type {HTMLDialogElement} */ (el.querySelector('dialog'));
  const [comment, mark] = [find('.comment'), find('.mark')];
  const [points, words] = [find('.points'), find('.words')];
  /** @type {Record<string, unknown>} */
  const shown = {};
  let state = /** @type {State} */ (model.get('state'));
  // Commands that the kernel has yet to answer, and whether each may lead to another answer.
  /** @type {Map<string, boolean>} */
  const pending = new Map();
  let [commentWas, editing, saveTimer, waitTimer] = [state.comment, '', 0, 0];
  // Commands for an answer that is on the screen ahead of the kernel, which wait for it to arrive.
  /** @type {[string, ...unknown[]][]} */
  let held = [];
  // When the answer on the screen was first painted.
  let paintedAt = 0;
  // What the box that has the focus held when it was entered, for Esc to put back.
  let entered = '';
  // A message that is sent as the page goes may be lost, so the tab keeps what is being typed.
  const draftKey = `${state.cookie}-draft`;
  const draft = sessionStorage.getItem(draftKey);

  const isMoving = () => [...pending.values()].includes(true);
  const isTurning = () => dialog.classList.contains('turning');
  /** @param {string} name */
  const mayMove = name => MOVES.includes(name) || (state.movesOn && NUMBERS.includes(name));

  /** A key that is pressed before the next answer shows was meant for neither. */
  function ignore() {
    find('.waiting').textContent = ' Too soon: the last key or click was ignored.';
    // A menu or a box would go on showing the choice that was not taken.
    shown.places = shown.settings = '';
  }

  function awaitPaint() {
    paintedAt = Infinity;
    requestAnimationFrame(() => (paintedAt = performance.now()));
  }

  /** @param {string} name @param {unknown[]} values */
  function send(name, ...values) {
    if (name !== 'comment') {
      saveComment();
    }
    if (isTurning() && (name === 'comment' || !held.some(([earlier]) => mayMove(earlier)))) {
      held.push([name, ...values]);
      return;
    }
    if (isMoving() && name !== 'comment') {
      ignore();
      return;
    }
    const serial = Math.random().toString(36);
    pending.set(serial, mayMove(name));
    find('.waiting').textContent = '';
    model.send({ do: name, with: values, answer: state.answer, serial });
    if (shown.ahead && (name === 'next' || (state.movesOn && NUMBERS.includes(name)))) {
      turnThePage();
    }
    clearTimeout(waitTimer);
    waitTimer = setTimeout(() => {
      find('.waiting').textContent = pending.size ? ' Not saved yet: waiting for the kernel.' : '';
    }, MILLISECONDS_TO_SAVE);
  }

  /** Show the answer that was laid out ahead. Marks stay hidden until the kernel agrees. */
  function turnThePage() {
    const [work, ahead] = [find('.work'), find('.ahead')];
    [work.className, ahead.className] = ['ahead', 'work'];
    delete work.dataset.region;
    ahead.dataset.region = 'work';
    [shown.work, shown.ahead] = [shown.ahead, ''];
    dialog.classList.add('turning');
    // Only an answer with no mark or comment is laid out ahead.
    comment.value = commentWas = mark.value = '';
    if (editing) {
      edit();
    }
    awaitPaint();
  }

  /** The kernel went elsewhere, so nothing that was meant for the answer on show may be done. */
  function dropHeld() {
    saveComment();
    const typed = held.filter(([name]) => name === 'comment').pop()?.[1];
    if (held.length || mark.value) {
      find('.waiting').textContent =
        ' Not saved: your last keys were for another answer than this.' +
        (typed && typeof typed === 'string' ? ` The comment read: ${typed}` : '');
    }
    held = [];
    comment.value = commentWas = '';
  }

  function saveComment() {
    clearTimeout(saveTimer);
    if (comment.value.trim() !== commentWas) {
      send('comment', comment.value);
      commentWas = comment.value.trim();
    }
  }

  /** @param {DOMStringMap} item @param {string} key */
  function edit(item = {}, key = '') {
    editing = key;
    [points.value, words.value] = [item.points ?? '', item.comment ?? ''];
    find('.save').textContent = key ? `Change for ${item.holders}` : 'Add';
    find('.remove').textContent = `Remove from ${item.holders}`;
    find('.remove').hidden = !key;
  }

  function paint() {
    state = /** @type {State} */ (model.get('state'));
    pending.delete(state.serial);
    if (isMoving()) {
      return;
    }
    const isNewWork = shown.work !== model.get('work') || shown.item !== state.item;
    const isAsShown = isTurning() && !isNewWork && state.isUntouched;
    const hasMoved = !isAsShown && (isTurning() || shown.answer !== state.answer);
    if (hasMoved && isTurning()) {
      dropHeld();
    }
    if (hasMoved) {
      awaitPaint();
    }
    dialog.classList.remove('turning');
    const scrolled = find('.rubric')?.scrollTop;
    for (const name of REGIONS.filter(name => shown[name] !== model.get(name))) {
      const region = find(`[data-region=${name}]`);
      shown[name] = model.get(name);
      region.innerHTML = String(shown[name]);
      region.scrollTop = 0;
      if (name === 'message') {
        // The steps for Moodle come last.
        find('.message').scrollTop = find('.message').scrollHeight;
      }
    }
    dialog.classList.toggle('adjustment', state.isAdjustment);
    dialog.classList.toggle('pair', state.isPair);
    [shown.answer, shown.item] = [state.answer, state.item];
    find('.rubric')?.scrollTo(0, hasMoved || isAsShown ? 0 : scrolled);
    if (isAsShown && comment.value) {
      comment.dispatchEvent(new Event('input'));
    }
    if (shown.seat && shown.seat !== JSON.stringify(state.seat)) {
      // Unlike local storage, a cookie is still there when Jupyter starts on another port.
      const seat = encodeURIComponent(JSON.stringify(state.seat));
      document.cookie = `${state.cookie}=${seat}; path=/; max-age=${SECONDS_TO_REMEMBER}; samesite=strict`;
    }
    shown.seat = JSON.stringify(state.seat);
    const isTyping = document.activeElement === comment || comment.value.trim() !== commentWas;
    if (hasMoved || !(isTyping || pending.size || held.length)) {
      // A move saves the comment first, so whatever was typed since is for the new answer.
      const isEarly = hasMoved && isTyping && comment.value.startsWith(commentWas);
      const early = isEarly ? comment.value.slice(commentWas.length).trimStart() : '';
      commentWas = state.comment;
      comment.value = commentWas + early;
      if (early) {
        comment.dispatchEvent(new Event('input'));
      }
    }
    if (hasMoved || document.activeElement !== mark) {
      mark.value = state.mark;
    }
    if (!pending.size && !held.length && comment.value.trim() === commentWas) {
      sessionStorage.removeItem(draftKey);
    }
    if (hasMoved && editing) {
      edit();
    }
    if (!pending.size && find('.waiting').textContent?.includes('waiting')) {
      find('.waiting').textContent = '';
    }
    if (!dialog.contains(document.activeElement)) {
      dialog.focus();
    }
    held.splice(0).forEach(command => send(...command));
    requestAnimationFrame(() => setTimeout(() => model.send({ do: 'painted' })));
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    const target = /** @type {HTMLElement} */ (event.target);
    // By its place, a digit needs no Shift on a French keyboard.
    const digit = /^Digit(\d)$/.exec(event.code)?.[1];
    const key = digit ?? (event.key.length === 1 ? event.key.toLowerCase() : event.key);
    if (target.matches('textarea, select, input:not([type=checkbox])')) {
      const isDone = key === 'Enter' && !event.shiftKey && !target.closest('form');
      if (key === 'Escape' || (isDone && !target.matches('select') && !event.isComposing)) {
        event.preventDefault();
        if (key === 'Escape' && target.closest('form')) {
          edit();
        } else if (key === 'Escape' && !target.matches('select')) {
          /** @type {HTMLInputElement} */ (target).value = entered;
          sessionStorage.removeItem(draftKey);
        }
        dialog.focus();
      }
      return;
    }
    const isOwn = key === 'Enter' && target.matches('button, summary');
    if (event.ctrlKey || event.metaKey || event.altKey || isOwn) {
      return;
    }
    const [box, command] = [BOXES[key], KEYS[key]];
    if (box) {
      find(box).focus();
    } else if (event.repeat || !(command || /^[\df]$/.test(key))) {
      return;
    } else if (event.timeStamp < paintedAt) {
      ignore();
    } else if (command) {
      send(command);
    } else {
      find(`[data-key="${key}"]`)?.click();
    }
    event.preventDefault();
  }

  /** @param {MouseEvent} event */
  function click(event) {
    const button = /** @type {Element} */ (event.target).closest('button');
    if (button?.matches('.edit')) {
      edit(button.dataset, button.value);
      points.focus();
    } else if (button?.matches('.remove')) {
      send('remove_criterion', editing);
      edit();
      dialog.focus();
    } else if (button?.matches('.close')) {
      dialog.close();
    } else if (button?.dataset.do) {
      send(button.dataset.do, ...(button.hasAttribute('value') ? [button.value] : []));
      dialog.focus();
    }
  }

  dialog.addEventListener('keydown', press);
  // The notebook underneath would take these for its own, and move the focus.
  for (const kind of ['keydown', 'mousedown', 'focusin', 'focusout', 'dblclick']) {
    dialog.addEventListener(kind, event => event.stopPropagation());
  }
  dialog.addEventListener('focusin', event => {
    entered = /** @type {HTMLInputElement} */ (event.target).value;
  });
  dialog.addEventListener('click', click);
  dialog.addEventListener('change', event => {
    const control = /** @type {HTMLInputElement} */ (event.target);
    if (control === mark) {
      send('type_mark', mark.value);
    } else if (control.dataset.do) {
      send(control.dataset.do, control.type === 'checkbox' ? control.checked : control.value);
      dialog.focus();
    }
  });
  dialog.addEventListener('submit', event => {
    event.preventDefault();
    if (/^\s*[-+−]?[.,]?\d/.test(points.value)) {
      send('set_criterion', editing, points.value, words.value);
      edit();
      dialog.focus();
    } else {
      points.focus();
    }
  });
  comment.addEventListener('blur', saveComment);
  addEventListener('beforeunload', () => el.isConnected && saveComment());
  comment.addEventListener('input', () => {
    if (!isTurning()) {
      sessionStorage.setItem(draftKey, JSON.stringify([state.answer, comment.value, commentWas]));
    }
    clearTimeout(saveTimer);
    saveTimer = setTimeout(saveComment, MILLISECONDS_TO_SAVE);
  });

  const open = () => {
    dialog.showModal();
    dialog.focus();
  };
  find('.open').addEventListener('click', open);
  // The regions come in the same message, and are all in place once its events are over.
  model.on('change:state', () => queueMicrotask(paint));
  model.on('change:progress', () => {
    find('.progress').textContent = String(model.get('progress'));
  });
  model.on('change:ahead', () => {
    find('.ahead').innerHTML = String((shown.ahead = model.get('ahead')));
    find('.ahead').scrollTop = 0;
  });
  paint();
  const remembered = new RegExp(`${state.cookie}=([^;]+)`).exec(document.cookie)?.[1];
  if (remembered && decodeURIComponent(remembered) !== shown.seat) {
    /** @type {unknown} */
    const seat = JSON.parse(decodeURIComponent(remembered));
    if (Array.isArray(seat)) {
      send('resume', String(seat[0]), String(seat[1]));
    }
  }
  if (draft) {
    /** @type {unknown} */
    const values = JSON.parse(draft);
    model.send({ do: 'recover', with: values, serial: '' });
  }
  const watcher = new ResizeObserver(() => {
    if (el.offsetWidth) {
      watcher.disconnect();
      open();
    }
  });
  watcher.observe(el);
}

export default { render };

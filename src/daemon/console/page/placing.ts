/** The form for a test call. */
import { ACTED, notify, reasonOf } from './acting.js';
import { linkWith } from './address.js';
import { fetchCall, isLive, post, Refusal } from './api.js';
import { control } from './controls.js';
import { byId, markInvalid, patch, valuesOf } from './dom.js';
import { digitsOf } from './format.js';

const WATCH_MS = 500;

const THERE = "Only the called user can ask. Open the call in that exchange's console, and press";
const HINTS: Readonly<Record<string, string>> = {
  '': 'The caller pays, unless someone asks otherwise during the call.',
  A: 'The called user is asked to pay for the whole call. If refused, there is no call.',
  'B-calling': 'Once the call is answered, this page asks the called user to pay for the rest.',
  'B-called': `${THERE} “Reverse the rest”.`,
  C: `${THERE} “Reverse it all”.`,
  D: "Nobody asks: call a number that has case D in its exchange's subscriber table.",
};

async function askOnceAnswered(id: string): Promise<void> {
  for (let call; (call = await fetchCall(id)) && isLive(call);) {
    if (call.state === 'answered') return control(id, 'rest');
    await new Promise((resolve) => setTimeout(resolve, WATCH_MS));
  }
}

async function place(form: HTMLFormElement): Promise<void> {
  const { calling, called, case: revCase, aoc } = valuesOf(form);
  const { id } = await post<{ id: string }>(['calls'], {
    calling: digitsOf(calling),
    called: digitsOf(called),
    rev: revCase === 'A',
    aoc: aoc ? ['S', 'D', 'E'] : undefined,
  });
  form.closest('dialog')?.close();
  notify('good', 'The call is placed');
  location.hash = linkWith({ call: id });
  dispatchEvent(new Event(ACTED));
  if (revCase !== 'B-calling') return;
  askOnceAnswered(id).catch(() => notify('bad', 'Case B was not requested: the node is silent'));
}

export function wirePlacing(): void {
  const dialog = byId('placing') as HTMLDialogElement;
  const form = byId('order') as HTMLFormElement;
  let placing = false;
  const hint = (): void => patch(byId('hint'), [HINTS[valuesOf(form).case ?? '']]);
  const fail = (error?: unknown): void => {
    patch(byId('refusal'), error ? [`No call: ${reasonOf(error)}`] : []);
    markInvalid(form, error instanceof Refusal ? error.field : '')?.focus();
  };
  byId('place').addEventListener('click', () => {
    hint();
    fail();
    dialog.showModal();
  });
  byId('cancel').addEventListener('click', () => dialog.close());
  form.addEventListener('change', hint);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (placing) return;
    placing = true;
    void place(form)
      .catch(fail)
      .finally(() => (placing = false));
  });
}

import type { Radio } from '../chip/radio';
import { hasCode, Rc522Error } from '../core/errors';
import type { Guest, Presence } from './presence';
import type { Queue, Ticket } from './queue';

/** Brings a job and its card together. */

/** Whether the card answers right now. It may have left since the last poll. */
async function reach(presence: Presence, { card, session: { link } }: Guest): Promise<boolean> {
  await presence.clearWayFor(link);
  try {
    await link.select();
    return true;
  } catch (error) {
    if (!hasCode(error, 'CARD_GONE')) throw error;
    presence.forget(card.uid);
    return false;
  }
}

/** The job's card, the reason why it cannot have one, or undefined if it should go on waiting. */
async function choose(
  radio: Radio,
  presence: Presence,
  { uid, rescue }: Ticket,
  isOverdue: boolean,
): Promise<Guest | Rc522Error | undefined> {
  const mustBeAlone = uid === undefined || rescue !== undefined;
  if (mustBeAlone || !presence.find(uid)) await presence.search(radio);
  if (mustBeAlone && presence.size > 1) await presence.check(true);
  if (mustBeAlone && presence.size > 1) {
    return new Rc522Error('MULTIPLE_CARDS', 'There are several cards on the reader. Take all but one away.');
  }
  const guest = uid ? presence.find(uid) : presence.guests[0];
  if (guest && (await reach(presence, guest))) return guest;
  if (uid)
    return new Rc522Error('CARD_GONE', `The card ${uid} is not on the reader. Hold it there until the flow is done.`);
  return isOverdue ? new Rc522Error('NO_CARD', 'No card came in time. Put a card on the reader.') : undefined;
}

/** Gives whether the job succeeded. */
async function settle(job: Ticket, work: Promise<unknown>): Promise<boolean> {
  try {
    job.resolve(await work);
    return true;
  } catch (error) {
    job.reject(error);
    if (hasCode(error, 'READER_OFFLINE')) throw error;
    return false;
  }
}

/** Runs a job, ends it with an error, or leaves it waiting. Rejects only if the reader itself has failed. */
export async function serve(
  radio: Radio,
  presence: Presence,
  queue: Queue,
  job: Ticket,
  isOverdue: boolean,
): Promise<void> {
  const choice = await choose(radio, presence, job, isOverdue);
  if (choice instanceof Rc522Error) {
    if (queue.take(job)) job.reject(choice);
  } else if (choice) {
    if (queue.take(job) && (await settle(job, job.run(choice)))) presence.confirm(choice.card.uid);
    await choice.session.link.rest();
  }
}

/** Offers a card that answers but cannot be selected to a job that can mend it. */
export async function rescue(radio: Radio, queue: Queue): Promise<void> {
  const job = queue.next((ticket) => !ticket.uid && ticket.rescue !== undefined);
  if (!job?.rescue) return;
  queue.take(job);
  const attempt = job.rescue(radio);
  if (await attempt.catch(() => true)) await settle(job, attempt);
  else queue.put(job);
}

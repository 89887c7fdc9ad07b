type Child = JQuery | string | undefined;

/** An element with classes and children. A string is always text, never HTML. */
export function element(tag: string, className = '', ...children: Child[]): JQuery {
  const parent = document.createElement(tag);
  if (className) parent.className = className;
  for (const child of children) parent.append(...(typeof child === 'string' ? [child] : (child?.toArray() ?? [])));
  return $(parent);
}

/** A Font Awesome icon, which screen readers pass over. */
export function icon(name: string): JQuery {
  return element('i', `fa fa-${name}`).attr('aria-hidden', 'true');
}

/** A small button that shows only an icon. */
export function iconButton(name: string, label: string, onClick: () => void): JQuery {
  return element('button', 'red-ui-button red-ui-button-small', icon(name))
    .attr({ type: 'button', title: label, 'aria-label': label })
    .on('click', onClick);
}

export function option(value: string, label: string): JQuery {
  return element('option', '', label).attr('value', value);
}

/** Shows what is wrong with an input in `note`, or clears it. */
export function showProblem(input: JQuery, note: JQuery, problem: string | undefined): void {
  input.toggleClass('input-error', problem !== undefined).attr('aria-invalid', String(problem !== undefined));
  note.text(problem ?? '');
}

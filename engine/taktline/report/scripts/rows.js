// The chart's rows in each view. Work that overlaps within a row gets lanes.

const rowsByView = new Map();

function rowsOf(view) {
  if (!rowsByView.has(view)) rowsByView.set(view, laidOut(ROW_MAKERS[view]()));
  return rowsByView.get(view);
}

const ROW_MAKERS = {
  machine: () => machines.map((machine, number) => (
    { label: machine.id, items: onMachine[number], closed: plan.calendars[machine.calendar], setups: setupsOn[number] }
  )),
  order: () => routes.map((items, job) => ({ label: jobs.id[job], items, job }))
    .sort((a, b) => lateness(b.job) - lateness(a.job) || operations.start[a.items[0]] - operations.start[b.items[0]]),
  operator: () => Array.from(groupBy(allOperations, (number) => operations.operator[number], 0).entries())
    .filter(([, items]) => items).map(([number, items]) => ({ label: `Operator ${number + 1}`, items })),
};

const leavesAt = (number) => plan.leaves[number] ?? operations.end[number];

function laidOut(rows) {
  const lane = rows.length <= 12 ? 30 : 21, laneOf = new Uint16Array(allOperations.length), rowOf = [];
  let height = 0;
  for (const row of rows) {
    const ends = [];
    row.longest = 0;
    for (const number of row.items) {
      const free = ends.findIndex((end) => end <= operations.start[number] + 1e-9);
      laneOf[number] = free < 0 ? ends.length : free;
      ends[laneOf[number]] = row.job === undefined ? leavesAt(number) : operations.end[number];
      row.longest = Math.max(row.longest, leavesAt(number) - operations.start[number]);
      rowOf[number] = row;
    }
    row.top = height;
    row.height = lane * Math.max(1, ends.length);
    height += row.height;
  }
  const longestLabel = rows.reduce((most, row) => Math.max(most, row.label.length), 0);
  return { rows, lane, laneOf, rowOf, height, left: Math.min(190, 26 + 7.2 * Math.max(4, longestLabel)) };
}

/** The first place in a sorted list at which the test holds. */
function firstWhere(list, test) {
  let low = 0, high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

function itemsBetween(row, from, to) {
  const first = firstWhere(row.items, (number) => operations.start[number] >= from - row.longest);
  return row.items.slice(first, firstWhere(row.items, (number) => operations.start[number] > to));
}

/** For closed periods and setups, which never overlap. `at` is the place of the start in each entry. */
function periodsBetween(periods = [], at, from, to) {
  return periods.slice(firstWhere(periods, (each) => each[at + 1] >= from), firstWhere(periods, (each) => each[at] > to));
}

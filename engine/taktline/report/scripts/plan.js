"use strict";
// The schedule, and its times and names in words. The files of this folder are joined into one script.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
const { jobs, operations, machines, clock } = plan;
const frozen = new Set(plan.frozen);
const allOperations = operations.job.map((_, number) => number).sort((a, b) => operations.start[a] - operations.start[b]);
const planEnd = plan.setups.reduce((end, setup) => Math.max(end, setup[2]), jobs.end.reduce((a, b) => Math.max(a, b), 0)) || 1;
const routes = groupBy(allOperations, (number) => operations.job[number], jobs.id.length);
const onMachine = groupBy(allOperations, (number) => operations.machine[number], machines.length);
const setupsOn = groupBy(plan.setups, (setup) => setup[0], machines.length);
const HOUR = 3600e3;

function groupBy(items, keyOf, count) {
  const groups = Array.from({ length: count }, () => []);
  for (const item of items) (groups[keyOf(item)] ??= []).push(item);
  return groups;
}

/** Names go in as text nodes alone, so none can become markup. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const lateness = (job) => (jobs.due[job] === null ? 0 : Math.max(0, jobs.end[job] - jobs.due[job]));
const stepName = (number) => operations.id[number] ?? String(operations.index[number] + 1);
const numberText = (value) => String(Number(value.toPrecision(12)));

const instantOf = (time) => 1000 * Math.round(clock.origin / 1000 + time * clock.seconds);

/** The plant's wall clock at a time of the plan, as a date whose UTC fields show it. */
function wallClock(time) {
  const instant = instantOf(time);
  return new Date(instant + (clock.offsets.findLast(([since]) => since <= instant) ?? clock.offsets[0])[1]);
}

/** In the hour that the clocks repeat, a time says which of the two it is. */
function repeatText(time) {
  const instant = instantOf(time);
  const change = clock.offsets.find(([since, offset], place) => {
    const back = place && clock.offsets[place - 1][1] - offset;
    return since - back <= instant && instant < since + back;
  });
  return change ? (instant < change[0] ? " (1st)" : " (2nd)") : "";
}

const dayText = (wall) => wall.toUTCString().slice(0, 11).replace(",", "");
const hourText = (wall) => wall.toISOString().slice(11, wall.getUTCSeconds() ? 19 : 16);

function momentText(time) {
  if (!clock || Math.abs(time * clock.seconds) > 1e11) return String(time);
  const wall = wallClock(time);
  return `${dayText(wall)} ${hourText(wall)}${repeatText(time)}`;
}

function lengthText(time) {
  if (!clock) return numberText(time);
  const seconds = time * clock.seconds;
  return seconds >= 3600 ? `${(seconds / 3600).toFixed(1)} h` : seconds >= 60 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds)} s`;
}

/** Round times between two times, at most `most` of them, each with its label. */
function axisMarks(from, to, most) {
  const marks = [];
  if (!clock) {
    const power = 10 ** Math.floor(Math.log10((to - from) / most));
    const step = power * [1, 2, 5, 10].find((factor) => (to - from) / (power * factor) <= most);
    for (let count = Math.ceil(from / step); count * step <= to; count++) marks.push([count * step, numberText(count * step)]);
    return marks;
  }
  const perUnit = clock.seconds * 1000, span = (to - from) * perUnit, week = 168 * HOUR;
  const steps = [1 / 60, 1 / 12, 1 / 4, 1 / 2, 1, 2, 3, 6, 12, 24, 48, 168].map((hours) => Math.round(hours * HOUR));
  const step = steps.find((each) => span / each <= most) ?? Math.ceil(span / most / week) * week;
  const first = wallClock(from).getTime(), monday = 96 * HOUR;
  for (let wall = Math.ceil((first - monday) / step) * step + monday; wall <= first + span + HOUR; wall += step) {
    // The offset may change within the view, so the guess is put right once.
    const guess = from + (wall - first) / perUnit, time = guess + (wall - wallClock(guess)) / perUnit;
    const shown = new Date(wall), hour = hourText(shown);
    const label = hour === "00:00" ? dayText(shown) : marks.length || step >= 6 * HOUR ? hour : `${dayText(shown)} ${hour}`;
    if (time >= from && time <= to && Math.abs(wallClock(time) - wall) < 1000) marks.push([time, label]);
  }
  return marks;
}

function dueText(job) {
  if (jobs.due[job] === null) return "";
  return `due ${momentText(jobs.due[job])}, ${lateness(job) ? `late by ${lengthText(lateness(job))}` : "on time"}`;
}

function operationText(number) {
  const job = operations.job[number], earlier = plan.earlier[number], leaves = plan.leaves[number];
  return [
    `${jobs.id[job]}${jobs.family[job] === null ? "" : ` (${jobs.family[job]})`}, step ${stepName(number)}`,
    `${machines[operations.machine[number]].id}: ${momentText(operations.start[number])} to ${momentText(operations.end[number])}`,
    operations.operator && `operator ${operations.operator[number] + 1}`,
    leaves && `blocks its machine until ${momentText(leaves)}`,
    frozen.has(number) && "running or frozen",
    earlier && `in the last plan: ${earlier[0]}, ${momentText(earlier[1])}`,
    dueText(job),
  ].filter(Boolean).join("\n");
}

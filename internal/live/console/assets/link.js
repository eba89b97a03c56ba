// The link to the daemon. The page asks for the next view only once it has drawn
// the last, and holds no connection open that an abort would have to queue behind.

/** @import { Run, View } from "./types.js" */

const POLL_MS = 100;
const RETRY_MS = 1000;
const PATIENCE_MS = 10_000;
/** A target is planned before it is accepted. */
const PLAN_PATIENCE_MS = 60_000;
const KEPT_POINTS = 650;
const KEPT_EVENTS = 200;

let token = "";

/** Moves the token from the address, where a screenshot or a bookmark would keep it, to this tab's storage. */
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token")?.replace(/\W/g, "");
  token = given ?? token;
  try {
    token ||= sessionStorage.getItem("token") ?? "";
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", location.pathname);
  } catch {
    // Without storage, the token stays in the address.
  }
}

const headers = () => ({ Authorization: `Bearer ${token}` });

/**
 * @param {Run | undefined} run
 * @returns {Promise<Run | undefined>}
 */
async function next(run) {
  const heardAt = Date.now();
  const query = run ? `?${new URLSearchParams({ run: run.view.status.run, cursor: String(run.view.cursor) })}` : "";
  const response = await fetch(`console/view${query}`, { headers: headers(), signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.status !== 200) return undefined;
  /** @type {View} */
  const view = await response.json();
  const before = view.setup ? { setup: view.setup, points: [], events: [], plan: undefined } : run;
  if (!before) return undefined;
  return {
    setup: before.setup,
    view,
    heardAt,
    points: [...before.points, ...view.points].slice(-KEPT_POINTS),
    events: view.events.length ? [...before.events, ...view.events].slice(-KEPT_EVENTS) : before.events,
    plan: view.plans.at(-1) ?? before.plan,
  };
}

/**
 * Polls for ever, through restarts of the daemon.
 * @param {(run: Run) => void} show
 */
export async function follow(show) {
  takeToken();
  addEventListener("hashchange", takeToken);
  /** @type {Run | undefined} */
  let run;
  for (;;) {
    const fresh = await next(run).catch(() => undefined);
    if (fresh) {
      run = fresh;
      show(run);
    }
    await new Promise((wake) => setTimeout(wake, fresh ? POLL_MS : RETRY_MS));
  }
}

/**
 * Sends a request, and returns why it failed, or "".
 * @param {"control" | "disturb"} route
 * @param {{op: string} & Record<string, unknown>} request
 */
export async function send(route, request) {
  const signal = AbortSignal.timeout(request.op === "target" ? PLAN_PATIENCE_MS : PATIENCE_MS);
  try {
    const response = await fetch(`console/${route}`, { method: "POST", headers: headers(), body: JSON.stringify(request), signal });
    return response.ok ? "" : (await response.text()).trim() || response.statusText;
  } catch {
    return "the controller did not answer";
  }
}

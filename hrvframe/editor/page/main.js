import { showCohort } from "./cohort.js";
import { clearAlarm, status } from "./notices.js";
import { showRecording } from "./recording.js";

let leaving = new AbortController();

function route() {
  leaving.abort();
  leaving = new AbortController();
  clearAlarm();
  status("hint", "");
  const id = location.hash.match(/^#\/(\d+)$/)?.[1];
  if (id === undefined) showCohort(leaving.signal);
  else showRecording(Number(id), leaving.signal);
}

addEventListener("hashchange", route);
route();

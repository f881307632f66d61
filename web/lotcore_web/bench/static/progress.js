// Keeps a running benchmark's progress up to date, and loads the full report when it ends.
const REFRESH_MILLISECONDS = 2000;
const panel = document.getElementById("progress");

async function refresh() {
  try {
    const answer = await fetch(panel.dataset.source, { redirect: "error" });
    if (answer.ok) panel.innerHTML = await answer.text();
  } catch {
    // The server is restarting; the benchmark goes on regardless.
  }
  if (panel.querySelector("[data-state=running]")) setTimeout(refresh, REFRESH_MILLISECONDS);
  else if (!document.querySelector("details[open]")) location.assign(panel.dataset.page);
}

if (panel.querySelector("[data-state=running]")) setTimeout(refresh, REFRESH_MILLISECONDS);

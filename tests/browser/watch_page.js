// Runs before the page's own scripts, and lets a test ask whether the page has finished.
// It only observes: the server's messages, the page's timers, and what the page says of itself.
(() => {
  // Field numbers and a status from Streamlit's BackMsg.proto and ForwardMsg.proto.
  const RERUN_SCRIPT = 11;
  const HASH = 1;
  const METADATA = 2;
  const NEW_SESSION = 4; // Despite its name, it opens every run.
  const SCRIPT_FINISHED = 6;
  const FINISHED_EARLY_FOR_RERUN = 2;

  // Tables and charts report an edit after 150 ms, and the map reports a move after 350 ms.
  // Longer timers only take toasts and hints away.
  const LONGEST_DEBOUNCE_MS = 400;
  // The server may answer overlapping requests with one run, and it ignores a request for a
  // fragment that has gone. It says nothing in either case, so only silence can show them.
  const MERGED_AFTER_MS = 600;
  const IGNORED_AFTER_MS = 20_000;

  const server = {
    isRunning: false,
    willRunAgain: false,
    unansweredRequests: 0,
    hasRunSinceLastRequest: false,
    lastEventAt: 0,
  };
  const timers = new Set();
  const setUnwatchedTimeout = setTimeout.bind(window);

  // Returns the number of the field that holds a message's content, and that field's first byte.
  function contentOf(bytes) {
    let at = 0;
    const readVarint = () => {
      let value = 0;
      for (let shift = 0; ; shift += 7) {
        const byte = bytes[at++];
        value |= (byte & 127) << shift;
        if (!(byte & 128)) return value;
      }
    };
    for (;;) {
      const field = readVarint() >> 3;
      if (field !== HASH && field !== METADATA) return { field, firstByte: bytes[at] };
      const length = readVarint();
      at += length;
    }
  }

  function onServerMessage({ data }) {
    const { field, firstByte } = contentOf(new Uint8Array(data));
    if (field === NEW_SESSION) {
      // A run that the script itself asked for answers no request.
      if (!server.willRunAgain && server.unansweredRequests > 0) server.unansweredRequests--;
      server.isRunning = true;
      server.willRunAgain = false;
      server.hasRunSinceLastRequest = true;
    } else if (field === SCRIPT_FINISHED) {
      server.isRunning = false;
      server.willRunAgain = firstByte === FINISHED_EARLY_FOR_RERUN;
    }
    server.lastEventAt = performance.now();
  }

  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (bytes) {
    this.addEventListener("message", onServerMessage); // Adding it again has no effect.
    if (contentOf(bytes).field === RERUN_SCRIPT) {
      server.unansweredRequests++;
      server.hasRunSinceLastRequest = false;
      server.lastEventAt = performance.now();
    }
    send.call(this, bytes);
  };

  window.setTimeout = (callback, delay = 0, ...values) => {
    if (delay > LONGEST_DEBOUNCE_MS) return setUnwatchedTimeout(callback, delay, ...values);
    const timer = setUnwatchedTimeout(() => {
      timers.delete(timer);
      callback(...values);
    }, delay);
    timers.add(timer);
    return timer;
  };
  const clearUnwatchedTimeout = clearTimeout.bind(window);
  window.clearTimeout = (timer) => {
    timers.delete(timer);
    clearUnwatchedTimeout(timer);
  };

  const visible = (selector) =>
    [...document.querySelectorAll(selector)].filter((element) => element.checkVisibility());

  // Returns each map's element, or undefined for one that has yet to appear.
  window.rideMaps = () =>
    visible("[class*=st-key-map-backdrop-]")
      .map((holder) => [...holder.querySelectorAll("*")].find((part) => part.shadowRoot))
      .map((host) => host?.shadowRoot.querySelector(".ride-map"));

  function isAnswerDue() {
    const patience = server.hasRunSinceLastRequest ? MERGED_AFTER_MS : IGNORED_AFTER_MS;
    return server.unansweredRequests > 0 && performance.now() - server.lastEventAt < patience;
  }

  const isPlaying = (animation) =>
    animation.playState === "running" && animation.effect.getComputedTiming().endTime < Infinity;

  // Returns what the page is still busy with, or null.
  function unfinishedWork() {
    if (server.isRunning || server.willRunAgain) return "a run of the script";
    if (isAnswerDue()) return "a request for a run";
    if (timers.size) return "a timer";
    if (!document.querySelector(".st-key-progress")) return "the first run";
    if (!document.querySelector("[data-test-script-state=notRunning]")) return "a run's output";
    if (document.querySelector("[data-testid=stSkeleton]")) return "a widget's script";
    // Every job, in the background too, shows a bar until its result is on the page.
    if (document.querySelector("[data-testid=stProgress]")) return "a job";
    if (rideMaps().some((map) => map?.ariaBusy !== "false")) return "a map";
    const charts = visible("[data-testid=stVegaLiteChart]");
    if (charts.some((chart) => !chart.querySelector(".marks"))) return "a chart";
    if (document.getAnimations().some(isPlaying)) return "an animation";
    return null;
  }

  const pause = (ms) => new Promise((resume) => setUnwatchedTimeout(resume, ms));
  const nextFrame = () => new Promise((resume) => requestAnimationFrame(resume));
  const idle = () => new Promise((resume) => requestIdleCallback(resume, { timeout: 500 }));

  // Resolves once nothing is left to do, and rejects with what is left after `patienceMs`.
  window.pageFinished = async (patienceMs) => {
    const deadline = performance.now() + patienceMs;
    // One piece of work may hand on to the next through a frame or a queued task, so the page
    // must be found finished twice, with both in between.
    let timesFinished = 0;
    while (timesFinished < 2) {
      await nextFrame();
      await idle();
      timesFinished++;
      for (let work = unfinishedWork(); work; work = unfinishedWork()) {
        if (performance.now() > deadline) throw new Error(`The page is still waiting for ${work}.`);
        timesFinished = 0;
        await pause(25);
      }
    }
    server.unansweredRequests = 0;
  };
})();

// Conveniences only: every form and page works without this file.
"use strict";

const UNITS = [["day", 86400], ["hour", 3600], ["minute", 60]];
const LOCAL = new Intl.DateTimeFormat(undefined, {
  day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", timeZoneName: "short",
});

function relative(moment) {
  const seconds = (moment - Date.now()) / 1000;
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  return unit ? new Intl.RelativeTimeFormat("en").format(Math.trunc(seconds / size), unit) : null;
}

function enhance() {
  for (const time of document.querySelectorAll("time[data-time]")) {
    const moment = new Date(time.dateTime);
    time.title = LOCAL.format(moment);
    time.textContent = time.dataset.time === "local" ? time.title : relative(moment) ?? time.textContent;
  }
  // Browsers offer the clipboard only over HTTPS and on localhost.
  for (const button of document.querySelectorAll("[data-copy]")) button.hidden = !navigator.clipboard;
}

const parse = (html) => new DOMParser().parseFromString(html, "text/html");

// Whoever was at a link, a button or an open fold of the old part is at the same one of the new.
function renew(part, fresh) {
  const controls = (within) => [...within.querySelectorAll("a, button, summary, input:not([type=hidden]), [tabindex]")];
  const identity = (control) => control.getAttribute("href") ?? control.form?.getAttribute("action") ?? control.textContent;
  const focused = document.activeElement, place = controls(part).indexOf(focused);
  const folds = fresh.querySelectorAll("details"), scrolls = fresh.querySelectorAll(".scroll");
  const scrolled = [...part.querySelectorAll(".scroll")].map((table) => table.scrollLeft);
  part.querySelectorAll("details").forEach((fold, at) => fold.open && folds[at]?.setAttribute("open", ""));
  part.replaceWith(fresh);
  scrolls.forEach((table, at) => (table.scrollLeft = scrolled[at] ?? 0));
  if (place < 0) return;
  const now = controls(fresh), same = now.find((control) => identity(control) === identity(focused));
  (same ?? now[Math.min(place, now.length - 1)])?.focus({ preventScroll: true });
}

// A [data-live] part is fetched again, ever less eagerly, until the server sends it without that mark.
let polling;
function follow(wait = 150) {
  clearTimeout(polling);
  const part = document.querySelector("[data-live]");
  if (!part) return;
  polling = setTimeout(async () => {
    try {
      const answer = await fetch(part.dataset.live || location.href);
      const fresh = parse(await answer.text()).getElementById(part.id);
      if (!part.isConnected) return;
      if (fresh && "thenReload" in part.dataset && !("live" in fresh.dataset)) return location.reload();
      // Every form has a new id each time, which is no change.
      const sent = fresh?.outerHTML.replace(/name="form_id" value="[^"]*"/g, "");
      if (fresh && sent !== part.sent) {
        fresh.sent = sent;
        renew(part, fresh);
        enhance();
      }
    } catch {
      // The server is away for a moment; keep asking.
    }
    follow(Math.min(wait * 1.5, 3000));
  }, wait);
}

// An open board asks for its version, and takes its [data-follows] parts anew when that has changed.
const BOARD_PAUSE = 2000, CHART_PAUSE = 15000;
let chartsDrawn = 0, chartsBehind = false;

async function followBoard() {
  const { version, ask } = document.querySelector("[data-version]").dataset;
  const answer = await fetch(ask);
  if (answer.ok && (await answer.text()) !== version) {
    const parts = (page) => [...page.querySelectorAll("[data-follows]")];
    const fresh = parts(parse(await (await fetch(location.href)).text())), shown = parts(document);
    // The first entry brings a search form and charts with it.
    if (fresh.length && fresh.length !== shown.length) return location.reload();
    fresh.forEach((part, at) => renew(shown[at], part));
    enhance();
    chartsBehind = true;
  }
  if (chartsBehind && Date.now() > chartsDrawn + CHART_PAUSE) {
    [chartsDrawn, chartsBehind] = [Date.now(), false];
    // The old chart stays in view until the new one has come.
    for (const image of document.querySelectorAll(".chart :is(source, img)")) {
      const name = image.srcset ? "srcset" : "src", address = new URL(image[name], location);
      address.searchParams.set("at", chartsDrawn);
      image[name] = address;
    }
  }
}

async function keepFollowingBoard() {
  while (document.querySelector("[data-version]")) {
    await new Promise((wake) => setTimeout(wake, BOARD_PAUSE));
    // If the server is away for a moment, keep asking.
    if (!document.hidden) await followBoard().catch(() => {});
  }
}

function complain(text) {
  const note = Object.assign(document.createElement("p"), { className: "note bad", role: "alert", textContent: text });
  document.getElementById("messages").replaceChildren(note);
  note.scrollIntoView({ block: "center" });
}

// The answer is a whole page. Only its [data-swap] parts are taken, so the chosen file stays chosen.
function show(request, form) {
  const answer = parse(request.responseText);
  if (new URL(request.responseURL).pathname === "/login") {
    return complain("You are signed out, so the file was not received. Sign in in another tab, then send it again here.");
  }
  // After a new sign-in, the next try needs the new token.
  form.elements.csrf_token.value = answer.querySelector("[name=csrf_token]")?.value ?? form.elements.csrf_token.value;
  if (!answer.getElementById("outcome")) {
    return complain(answer.querySelector("[data-error] h1 + p")?.textContent ?? `The server answered ${request.status}. Try again.`);
  }
  for (const fresh of answer.querySelectorAll("[data-swap]")) document.getElementById(fresh.id)?.replaceWith(fresh);
  // A refusal may name an option that is folded away.
  if (request.status === 422 && !form.querySelector("[type=checkbox][name=allow_empty]")) form.querySelector("details.reading")?.setAttribute("open", "");
  const address = new URL(request.responseURL);
  const submitted = address.searchParams.has("submission");
  history.replaceState(null, "", submitted ? address : address.pathname);
  // The next upload must inherit nothing of this one: no file, name, threshold, card or reading option.
  if (document.querySelector("#outcome [data-stored]")) form.reset();
  document.getElementById("messages").scrollIntoView({ block: "center" });
  enhance();
  follow();
}

function upload(event) {
  const form = event.target, input = form.querySelector("[type=file]"), bar = form.querySelector("progress");
  event.preventDefault();
  if (!bar.hidden) return;
  const most = Number(input.dataset.mostBytes);
  if (input.files[0].size > most) return complain(`This file is over the limit of ${most / 1e6} MB.${input.accept ? " Save it at a smaller size, or as a JPEG." : ""}`);
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => {
    // Once all is sent, a bar without a value shows that the server is reading it.
    if (loaded < total) bar.value = loaded / total;
    else bar.removeAttribute("value");
  };
  request.onload = () => show(request, form);
  request.onerror = () => complain("The upload did not get through. If you edited the file, choose it again. Sending it twice is safe.");
  request.onloadend = () => (bar.hidden = true);
  request.open("POST", event.submitter?.getAttribute("formaction") ?? form.getAttribute("action"));
  request.send(new FormData(form, event.submitter));
  bar.hidden = false;
}

for (const form of document.querySelectorAll("form[data-upload]")) {
  const zone = form.querySelector(".drop"), input = zone.querySelector("input");
  form.addEventListener("submit", upload);
  // A preview's button sends this form, so it must go when the file or the split is no longer the one it shows.
  const outdate = () => document.querySelector("[data-preview]")?.remove();
  form.addEventListener("change", ({ target }) => target.name !== "note" && outdate());
  // Leave to send an empty file is given for that file alone.
  input.addEventListener("change", () => form.querySelectorAll("[type=checkbox][name=allow_empty]").forEach((box) => (box.checked = false)));
  // A file that misses the zone is taken too, rather than opened in place of the page.
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name !== "drop") return;
      outdate();
      const isFolder = event.dataTransfer.items[0].webkitGetAsEntry()?.isDirectory;
      if (isFolder || event.dataTransfer.files.length > 1) complain(input.accept ? "Drop one image at a time." : "Drop one file. Put a folder or several files into a zip first.");
      else input.files = event.dataTransfer.files;
    });
  }
}

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  await navigator.clipboard.writeText(target.previousElementSibling.textContent);
  target.textContent = "Copied";
});

// A new challenge starts in the organizer's own time zone, with a short name made from its title.
const fresh = document.querySelector("form[action='/new-challenge']")?.elements;
if (fresh && !fresh.title.value) {
  const zone = LOCAL.resolvedOptions().timeZone;
  if (!fresh.copy_of && [...fresh.timezone.options].some((option) => option.value === zone)) fresh.timezone.value = zone;
  const suggest = () => {
    const words = fresh.title.value.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/[a-z0-9]+/g);
    fresh.slug.value = (words ?? []).join("-").slice(0, 64);
  };
  fresh.title.addEventListener("input", suggest);
  fresh.slug.addEventListener("input", () => fresh.title.removeEventListener("input", suggest));
}

// Reloading the page that shows a new token must not make another.
const once = document.querySelector("[data-once]");
if (once) history.replaceState(null, "", once.dataset.once);

// The server carries a form out once. Holding back a second click also keeps the first one's answer.
const SECOND_CLICK = 3000;
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || "upload" in form.dataset) return;
  if (Date.now() < form.sentAt + SECOND_CLICK) event.preventDefault();
  else form.sentAt = Date.now();
});

// On a phone the rank and the team stay put, and the column that is sorted by comes to lie beside them.
const sorted = document.querySelector(".scroll [aria-sort]"), frame = sorted?.closest(".scroll");
if (sorted && sorted.offsetLeft + sorted.offsetWidth > frame.clientWidth + 1) frame.scrollLeft = sorted.offsetLeft - frame.clientWidth / 2;

enhance();
follow();
keepFollowingBoard();
setInterval(enhance, 30000);

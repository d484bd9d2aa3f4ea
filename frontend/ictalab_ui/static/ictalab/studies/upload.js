// The place where files are dropped or chosen. It shows no file names: they may name a patient.
import { Refusal, Transfer } from "./transfer.js";

const root = document.getElementById("uploader");
const part = (name) => root.querySelector(`[data-part="${name}"]`);
let transfer = null;
let waitingForTeam = null;

if (!crypto.subtle) {
  show("Browsers compute checksums only on secure pages. Open Ictalab through https:// or on localhost.");
  part("chooser").hidden = true;
}

for (const input of root.querySelectorAll("input[type=file]")) {
  input.addEventListener("change", () => {
    const files = Array.from(input.files, (file) => ({ path: file.webkitRelativePath || file.name, file }));
    input.value = "";
    start(files);
  });
}
for (const button of root.querySelectorAll("[data-opens]")) {
  button.addEventListener("click", () => document.getElementById(button.dataset.opens).click());
  button.disabled = false; // Only now would a choice be heard.
}
part("send")?.addEventListener("click", () => start(waitingForTeam));
part("pause").addEventListener("click", () => transfer?.stop());

// The whole window takes a drop, so that a near miss does not open the file instead.
addEventListener("dragover", (event) => {
  event.preventDefault();
  root.classList.add("dragging");
});
addEventListener("dragleave", () => root.classList.remove("dragging"));
addEventListener("drop", async (event) => {
  event.preventDefault();
  root.classList.remove("dragging");
  const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesUnder(entry) : [{ path: file.name, file }];
  });
  try {
    start((await Promise.all(found)).flat());
  } catch {
    show("Part of that folder cannot be read.");
  }
});
addEventListener("beforeunload", (event) => { if (transfer) event.preventDefault(); });

async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = entry.createReader();
  const found = [];
  for (;;) { // A folder is listed a hundred entries at a time.
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return found.flat();
    found.push(...await Promise.all(entries.map(filesUnder)));
  }
}

async function start(chosen) {
  if (transfer || !crypto.subtle) return;
  const files = chosen.filter(({ path }) => !path.split("/").some((name) => name.startsWith(".")));
  if (!files.length) return show("There are no files in what you chose.");
  // With several teams there is no default: a slip would show a patient to the wrong people.
  const url = part("team") ? part("team").value : root.dataset.url;
  if (!url) {
    waitingForTeam = files;
    part("team").focus();
    return show("Choose the team that these files are for, then press Send.");
  }
  waitingForTeam = null;
  const began = performance.now();
  transfer = new Transfer(url, files, (state) => tell(state, began));
  show("");
  part("title").textContent = `Uploading ${files.length.toLocaleString("en")} file${files.length === 1 ? "" : "s"}`;
  tell({ sent: 0, total: transfer.total, resumed: 0 }, began);
  part("pause").focus();
  try {
    const upload = await transfer.run();
    transfer = null;
    location.assign(upload.page);
  } catch (error) {
    transfer = null;
    show(error instanceof Refusal ? error.message : "The upload broke off. Choose the same files to go on.");
  }
}

function show(problem) {
  part("problem").textContent = problem;
  part("problem").hidden = !problem;
  if (part("send")) part("send").hidden = !waitingForTeam;
  part("chooser").hidden = Boolean(transfer);
  part("progress").hidden = !transfer;
}

function tell({ sent, total, waiting, resumed }, began) {
  const seconds = (performance.now() - began) / 1000;
  const left = (total - sent) * seconds / (sent - resumed);
  const facts = [`${size(sent)} of ${size(total)}`];
  if (resumed) facts.push(`${size(resumed)} was already here`);
  if (seconds > 3 && !waiting && left > 0 && left < Infinity) {
    facts.push(left < 90 ? `about ${Math.ceil(left)} s left` : `about ${Math.round(left / 60)} min left`);
  }
  part("bar").value = total ? sent / total : 0;
  part("facts").textContent = facts.join(" · ");
  part("waiting").hidden = !waiting;
}

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["bytes", "KB", "MB", "GB", "TB"][power]}`;
}

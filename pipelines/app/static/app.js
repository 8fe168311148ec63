// Every page works without this. It only saves the pressing of a button.
// It listens on the document and loads before the page's body, so that it misses nothing done while that is loading.

function fileInputAround(element) {
  return element.closest?.("form")?.querySelector("input[data-sends]");
}

document.addEventListener("change", (event) => {
  if (event.target.matches("input[data-sends]")) event.target.form.requestSubmit();
});

document.addEventListener("dragover", (event) => {
  if (fileInputAround(event.target)) event.preventDefault();
});

document.addEventListener("drop", (event) => {
  const input = fileInputAround(event.target);
  if (!input) return;
  event.preventDefault();
  input.files = event.dataTransfer.files;
  if (input.files.length === 1) input.form.requestSubmit();
  else input.value = "";
});

let timer;
let newest = 0;

async function update(form) {
  const request = ++newest;
  const target = document.getElementById(form.dataset.updates);
  target.setAttribute("aria-busy", "true");
  const reply = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  if (request !== newest) return;
  const fresh = page.getElementById(target.id) ?? page.querySelector("main") ?? page.body;
  target.replaceChildren(...fresh.childNodes);
  target.removeAttribute("aria-busy");
}

document.addEventListener("input", (event) => {
  const form = event.target.form;
  if (!form?.dataset.updates || ["name", "meant"].includes(event.target.name)) return;
  clearTimeout(timer);
  timer = setTimeout(update, 200, form);
});

// Every page works without this. It only saves the pressing of a button.

for (const input of document.querySelectorAll("input[data-sends]")) {
  input.addEventListener("change", () => input.form.requestSubmit());
  input.form.addEventListener("dragover", (event) => event.preventDefault());
  input.form.addEventListener("drop", (event) => {
    event.preventDefault();
    input.files = event.dataTransfer.files;
    if (input.files.length === 1) input.form.requestSubmit();
    else input.value = "";
  });
}

for (const form of document.querySelectorAll("form[data-updates]")) {
  const target = document.getElementById(form.dataset.updates);
  let timer;
  let newest = 0;

  async function update() {
    const request = ++newest;
    target.setAttribute("aria-busy", "true");
    const reply = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (request !== newest) return;
    const fresh = page.getElementById(target.id) ?? page.querySelector("main") ?? page.body;
    target.replaceChildren(...fresh.childNodes);
    target.removeAttribute("aria-busy");
  }

  form.addEventListener("input", (event) => {
    if (["name", "meant"].includes(event.target.name)) return;
    clearTimeout(timer);
    timer = setTimeout(update, 200);
  });
}

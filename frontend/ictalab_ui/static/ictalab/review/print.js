// Prints once the pages of EEG and the trends are there.
const button = document.getElementById("print");
const PATIENCE_MS = 20_000;

async function drawn() {
  await Promise.allSettled([...document.images].map((image) => image.decode()));
  // Trends can wait long for a worker. The page then says so where they would be.
  for (let waited = 0; waited < PATIENCE_MS && document.querySelector("canvas[aria-busy='true']"); waited += 100) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

button.addEventListener("click", async () => {
  if (button.ariaBusy) return;
  Object.assign(button, { ariaBusy: "true", textContent: "Preparing…" });
  await drawn();
  Object.assign(button, { ariaBusy: null, textContent: "Print" });
  print();
});

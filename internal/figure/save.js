// Few figures are ever saved as PNG, so the browser draws one only when it is asked for.

const dotsPerPoint = 2;

/**
 * @param {HTMLImageElement} image
 * @param {DOMStringMap} figure has the width and height in points, and the file's name
 */
function savePNG(image, figure) {
  const canvas = document.createElement("canvas");
  canvas.width = dotsPerPoint * Number(figure.width);
  canvas.height = dotsPerPoint * Number(figure.height);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.fillStyle = "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  const link = document.createElement("a");
  link.href = canvas.toDataURL("image/png");
  link.download = `${figure.file}.png`;
  link.click();
}

for (const image of document.querySelectorAll("img")) {
  const figure = /** @type {HTMLElement} */ (image.parentElement);
  const button = document.createElement("button");
  button.textContent = "PNG";
  button.addEventListener("click", () => savePNG(image, figure.dataset));
  figure.querySelector(".save")?.append(" or ", button);
}

// What is wrong with the open deck, slide by slide. Sizes are in pixels of a slide that is 720 high.
() => {
  const faults = [];
  for (let index = 0; index < Reveal.getTotalSlides(); index++) {
    Reveal.slide(index);
    const main = Reveal.getCurrentSlide().querySelector("main");
    const room = main.getBoundingClientRect();
    const fault = (text) => faults.push(`slide ${index + 1}: ${text}`);
    if (parseInt(main.style.fontSize) < 30) fault(`shrunk to ${main.style.fontSize}`);
    if (main.innerText.trim().length < 10) fault("blank");
    if ([...main.querySelectorAll("p, li, td, h2")].some((part) => /\$|^@/.test(part.innerText))) fault("raw markup");
    for (const part of main.querySelectorAll("p, li, pre, table, .formula, .chart > *")) {
      const box = part.getBoundingClientRect();
      if (box.width && (box.right > room.right + 2 || box.bottom > room.bottom + 2)) fault("cut off");
    }
    for (const formula of main.querySelectorAll(".equation svg")) {
      const size = parseFloat(formula.getBoundingClientRect().width / parseFloat(formula.style.width));
      if (size < 24) fault(`an equation of ${size.toFixed(0)}px`);
    }
    for (const chart of main.querySelectorAll(".chart > svg")) {
      const labels = [...chart.querySelectorAll(".role-axis-label text, .role-legend-label text")];
      const size = chart.getScreenCTM().a * Math.min(...labels.map((t) => parseFloat(t.getAttribute("font-size"))));
      if (!chart.querySelector(".role-mark > *")) fault("an empty chart");
      if (size < 18) fault(`chart labels of ${size.toFixed(0)}px`);
    }
  }
  return faults;
}

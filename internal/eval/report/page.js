"use strict";

/** @param {Element} figure one comparison: two menus, two stacked pictures and a slider */
function wire(figure) {
  const crops = figure.querySelectorAll(".crops img");
  const sides = figure.querySelectorAll(".side");
  figure.querySelectorAll("select").forEach((menu, i) => {
    const show = () => {
      sides[i].src = crops[menu.selectedIndex].src;
      sides[i].alt = crops[menu.selectedIndex].alt;
    };
    menu.addEventListener("change", show);
    show();
  });
  const slider = figure.querySelector("input");
  const divide = () => slider.parentElement.style.setProperty("--split", `${slider.value}%`);
  slider.addEventListener("input", divide);
  divide();
}

document.querySelectorAll(".comparison").forEach(wire);

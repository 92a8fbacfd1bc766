// Start each part of the page, from the top.

if (data.front) await startPlans();
startTheorem();
startPlaces();
if (data.search) {
  plotConvergence(data.search);
  plotDays(data.search, frontSplits());
}
document.body.classList.add("ready");

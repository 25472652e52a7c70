// MLflow keeps these choices in the browser alone. It would start with GenAI, and open its assistant.
try {
  localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
  localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
} catch {
  // The browser allows no storage.
}

// MLflow writes a saved view's filter and order into the address, and then passes over the view
// whenever it finds them there. So take them out before it looks, after a reload and after Back.
function keepSavedView() {
  const [page, query] = location.hash.split("?");
  const parameters = new URLSearchParams(query);
  if (!parameters.has("viewStateShareKey")) return;
  for (const key of ["searchFilter", "orderByKey", "orderByAsc", "startTime", "lifecycleFilter",
                     "modelVersionFilter", "datasetsFilter"]) {
    parameters.delete(key);
  }
  history.replaceState(history.state, "", `${page}?${parameters}`);
}
keepSavedView();
addEventListener("popstate", keepSavedView);

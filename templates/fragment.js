// A browser keeps a URL's fragment through redirects, but not when it sends a form.
if (location.hash) {
  for (const form of document.querySelectorAll("form[action]")) {
    form.setAttribute("action", form.getAttribute("action") + location.hash);
  }
}

// Through the prototype, since a field named "submit" would hide the form's own method.
HTMLFormElement.prototype.submit.call(document.querySelector("form"));

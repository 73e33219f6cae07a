// Signing in again changes the CSRF token. Until then a form keeps its own, by which the server knows it if it is sent twice.
export const currentToken = () => document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";

const whenLoaded = currentToken();

export function renewToken(form) {
  const token = currentToken();
  if (token && token !== whenLoaded) form.elements.csrfmiddlewaretoken.value = token;
}

// Calls of the HTTP API, with the token if the server wants one.

import { byId } from "./dom.js";

let signingIn = null;

function askForToken() {
  signingIn ??= new Promise((resolve) => {
    byId("token").value = "";
    byId("sign-in").addEventListener("close", () => {
      sessionStorage.setItem("token", byId("token").value.replace(/[^ -~]/g, "").trim());
      signingIn = null;
      resolve();
    }, { once: true });
    byId("sign-in").showModal();
  });
  return signingIn;
}

/** With a body it is a POST. It throws the server's own words. */
export async function call(path, body) {
  const token = sessionStorage.getItem("token");
  const request = { method: body === undefined ? "GET" : "POST", body, headers: token ? { Authorization: `Bearer ${token}` } : {} };
  const response = await fetch(`api/v1/${path}`, request).catch(() => {
    throw new Error("The server does not answer. Is `taktline serve` still running?");
  });
  if (response.status === 401) {
    await askForToken();
    return call(path, body);
  }
  if (!response.ok) throw new Error((await response.json().catch(() => ({}))).error ?? `The server failed with status ${response.status}.`);
  return response;
}

export const getJson = async (path, body) => (await call(path, body)).json();

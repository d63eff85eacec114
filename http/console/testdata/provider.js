// A real OpenID Connect provider on loopback. It prints its issuer, and ends when its input closes.
import { createServer } from "node:http";
import { once } from "node:events";
import Provider from "oidc-provider";

const accounts = {
  payables: { email: "Payables@example.com", email_verified: true },
  successor: { email: "payables@example.com", email_verified: true },
  unverified: { email: "payables@example.com", email_verified: false },
  stranger: { email: "stranger@example.com", email_verified: true },
  controller: { email: "controller@example.com", email_verified: true },
};

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;

const provider = new Provider(issuer, {
  clients: [{ client_id: "contra", client_secret: "a secret for tests", redirect_uris: [process.env.REDIRECT_URL] }],
  pkce: { required: () => true },
  claims: { email: ["email", "email_verified"] },
  conformIdTokenClaims: false,
  // Its own sign-in page would fetch a font from the internet.
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({
    accountId: sub,
    // The controller's address is only in the ID token, and the others' only at the UserInfo endpoint.
    claims: (use) => ((use === "id_token") === (sub === "controller") ? { sub, ...accounts[sub] } : { sub }),
  }),
});

async function interact(request, response) {
  const accountId = new URL(request.url, issuer).searchParams.get("login");
  if (!accountId) {
    response.setHeader("Content-Type", "text/html");
    return response.end(`<link rel="icon" href="data:,"><main><form><input name="login"></form></main>`);
  }
  if (!accounts[accountId]) {
    return provider.interactionFinished(request, response, { error: "access_denied" });
  }
  const grant = new provider.Grant({ accountId, clientId: "contra" });
  grant.addOIDCScope("openid email");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

const serve = provider.callback();
server.on("request", (request, response) =>
  request.url.startsWith("/interaction/") ? interact(request, response) : serve(request, response));

process.stdin.on("end", () => process.exit()).resume();
console.log(issuer);

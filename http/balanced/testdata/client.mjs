// Drives a local server with Balanced's own client, through every route and its main errors.
import assert from "node:assert/strict";
import { promisify } from "node:util";

const { CONTRA_URL, CONTRA_KEY: secret, CONTRA_BUSINESS: business, CONTRA_OTHER_KEY: otherSecret } = process.env;
const { hostname, port } = new URL(CONTRA_URL);
assert.equal(hostname, "127.0.0.1");
// Without all four, set before it loads, the client would call Balanced itself.
Object.assign(process.env, { BALANCED_DEBUG: "1", BALANCED_DEBUG_NO_HTTPS: "1", BALANCED_DEBUG_HOST: hostname, BALANCED_DEBUG_PORT: port });
console.log = () => {}; // in this mode it prints the secret
const { default: Balanced } = await import("balanced-official");

const root = `/v1/marketplaces/${business}`;
const connect = (key) => new Balanced({ marketplace_uri: root, secret: key });
const call = (resource, method, ...args) => promisify(resource[method]).call(resource, ...args);

function has(actual, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, actual[name]])), expected);
}

async function refused(promise, status_code, category_code, description = /./) {
  await assert.rejects(promise, (error) => {
    has(error, { status_code, category_code });
    assert.match(error.description, description);
    return true;
  });
}

const market = connect(secret);
has(await call(market.Marketplaces, "get"), { id: business, uri: root, in_escrow: 0 });

const account = await call(market.Accounts, "create");
assert.deepEqual(await call(market.Accounts, "get", account.uri), account);
const stranger = await call(market.Accounts, "create");
has(await call(market.Accounts, "list"), { total: 2, items: [account, stranger] });
const own = market.Accounts.balanced(account);

const debit = await call(own.Debits, "create", { amount: 5000, tax_amount: 500, appears_on_statement_as: "PND*TESTS", meta: { gift: true } });
has(debit, { amount: 5000, account, meta: { gift: "true" } });
assert.deepEqual(await call(market.Debits, "get", debit.uri), debit);
assert.deepEqual(await call(market.Debits, "get", `${account.debits_uri}/${debit.id}`), debit);
const second = await call(market.Debits, "create", { amount: 700, account_uri: stranger.uri });
// Given only an id, the client sends an account_uri that lacks the marketplace.
const third = await call(market.Accounts.balanced({ id: account.id }).Debits, "create", { amount: 300 });
has(await call(own.Debits, "list"), { items: [debit, third] });

const first = await call(market.Refunds, "create", debit.uri, { amount: 1000, description: "Late", meta: { ticket: 7 } });
has(first, { amount: 1000, status: "succeeded", description: "Late", meta: { ticket: "7" }, appears_on_statement_as: "PND*TESTS", account });
has(first.debit, { uri: debit.uri, account_uri: account.uri });
const byAccount = await call(own.Refunds, "create", debit.uri, { amount: 1500 });
await refused(call(market.Refunds, "create", debit.uri, { amount: 2501 }), 400, "request", /^Invalid field \[amount\] - "2501" must be <= 2500 /);
await refused(call(own.Refunds, "create", second.uri, {}), 409, "debit-not-found");
await refused(call(market.Refunds, "create", debit.uri, { amount: 0 }), 400, "request", /\[amount\]/);
await refused(call(market.Refunds, "create", debit.uri, { meta: { a: { b: "c" } } }), 400, "request", /\[meta\]/);
const rest = await call(market.Debits, "refund", debit.uri);
has(rest, { amount: 2500, description: null, meta: {} });
await refused(call(market.Debits, "refund", debit.uri), 409, "debit-already-refunded");
const strangers = await call(market.Refunds, "create", second.uri, { amount: 200 });

for (const list of [`${root}/refunds`, account.refunds_uri, debit.refunds_uri]) {
  const change = { description: list, meta: { list } };
  const updated = await call(market.Refunds, "update", `${list}/${first.id}`, change);
  assert.deepEqual(updated, { ...first, ...change });
  assert.deepEqual(await call(market.Refunds, "get", `${list}/${first.id}`), updated);
}
const ids = (page) => page.items.map((refund) => refund.id);
assert.deepEqual(ids(await call(market.Refunds, "list")), [first.id, byAccount.id, rest.id, strangers.id]);
assert.deepEqual(ids(await call(own.Refunds, "list", { limit: 2, offset: 1 })), [byAccount.id, rest.id]);
assert.deepEqual(ids(await call(market.Refunds, "get", second.refunds_uri)), [strangers.id]);
has(await call(market.Marketplaces, "get"), { in_escrow: 800 });

await refused(call(market.Refunds, "get", `${account.refunds_uri}/${strangers.id}`), 404, "not-found");
await refused(call(market.Marketplaces, "update", { name: "Other" }), 405, "method-not-allowed");
await refused(call(connect("not-a-key").Refunds, "list"), 401, "authentication-required");
await refused(call(connect(otherSecret).Refunds, "list"), 403, "not-authorized");

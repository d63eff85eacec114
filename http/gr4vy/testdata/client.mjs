// Drives a local server with Gr4vy's own SDK, through every route and its main errors.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { Gr4vy } from "@gr4vy/sdk";

const { CONTRA_URL: serverURL, CONTRA_KEY: key, CONTRA_READER_KEY: readerKey, CONTRA_BUSINESS: business } = process.env;
// Without an address the SDK would call Gr4vy itself.
assert.equal(new URL(serverURL).hostname, "127.0.0.1");
const connect = (bearerAuth, merchantAccountId) => new Gr4vy({ serverURL, bearerAuth, merchantAccountId });
const gr4vy = connect(key, business);
const { transactions } = gr4vy;

function has(actual, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, actual[name]])), expected);
}

// The SDK names an error for its status only once the body has passed its schema.
async function refused(call, status, code, detail) {
  await assert.rejects(call, (error) => {
    has(error, { name: `Error${status}`, status, code });
    if (detail) has(error.details[0], detail);
    return true;
  });
}

// A payment's status is changed through Contra's own API.
async function move(refund, transition) {
  const refunds = `${serverURL}/v1/businesses/${business}/invoices/refunds`;
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  const { data } = await (await fetch(`${refunds}/${refund.id}`, { headers })).json();
  const moved = await fetch(`${refunds}/payments/${data.payments[0].id}/transitions`, { method: "POST", headers, body: JSON.stringify(transition) });
  assert.ok(moved.ok, await moved.text());
}

const order = {
  amount: 6000, currency: "USD", taxAmount: 600, externalIdentifier: "order-1", metadata: { shop: "north" },
  paymentMethod: { method: "card", number: "4111111111111111", expirationDate: "12/40", securityCode: "123" },
};
const { id, ...authorized } = await transactions.create(order, undefined, "order-1");
has(authorized, {
  status: "authorization_succeeded", intent: "authorize", amount: 6000, capturedAmount: 0,
  externalIdentifier: "order-1", metadata: { shop: "north" }, merchantAccountId: business,
});
has(await transactions.create(order, undefined, "order-1"), { id });
await refused(transactions.refunds.create({}, id), 400, "bad_request", { type: "not_captured" });

const capture = (amount) => transactions.capture({ transactionId: id, transactionCaptureCreate: { amount } });
await refused(capture(6001), 400, "bad_request", { type: "amount_exceeds_authorized", pointer: "/amount" });
has(await capture(5000), { status: "capture_succeeded", authorizedAmount: 6000, capturedAmount: 5000 });
await refused(capture(1000), 400, "bad_request", { type: "already_captured" });

const request = { amount: 1000, reason: "Arrived late\nand wet", externalIdentifier: "return-1", targetType: "payment-method" };
const first = await transactions.refunds.create(request, id, undefined, "return-1");
has(first, { ...request, type: "refund", transactionId: id, status: "processing", currency: "USD", transactionExternalIdentifier: "order-1" });
assert.deepEqual(await transactions.refunds.create(request, id, undefined, "return-1"), first);
assert.deepEqual(await transactions.refunds.get(id, first.id), first);
assert.deepEqual(await gr4vy.refunds.get(first.id), first);
await refused(transactions.refunds.create({ amount: 1 }, id, undefined, "return-1"), 400, "bad_request", { location: "header" });
await refused(transactions.refunds.create({ amount: 4001 }, id), 400, "bad_request", { type: "amount_exceeds_remaining" });
await refused(transactions.refunds.create({ amount: 0 }, id), 400, "bad_request", { pointer: "/amount" });

await move(first, { status: "COMPLETED", processor_reference: "re_1" });
has(await gr4vy.refunds.get(first.id), { status: "succeeded", paymentServiceRefundId: "re_1" });
for (const status of ["DECLINED", "FAILED", "CANCELLED"]) {
  const rest = await transactions.refunds.create({}, id);
  has(rest, { amount: 4000 });
  await move(rest, { status });
}
const all = await transactions.refunds.all.create(id);
assert.deepEqual(all.items.map((refund) => refund.amount), [4000]);
await refused(transactions.refunds.all.create(id, { reason: "Again" }), 400, "bad_request", { type: "already_refunded" });

const listed = await transactions.refunds.list(id);
assert.deepEqual(listed.items.map((refund) => refund.status), ["succeeded", "declined", "failed", "voided", "processing"]);
has(await transactions.get(id), { status: "capture_succeeded", refundedAmount: 1000 });

const yen = await connect(key).transactions.create({ amount: 1299, currency: "JPY", intent: "capture" });
has(yen, { status: "capture_succeeded", intent: "capture", capturedAmount: 1299 });

await refused(transactions.create({ amount: 1, currency: "ZZZ" }), 400, "bad_request", { pointer: "/currency" });
await refused(transactions.get(randomUUID()), 404, "not_found");
await refused(transactions.refunds.get(yen.id, first.id), 404, "not_found");
await refused(gr4vy.refunds.get("nonsense"), 404, "not_found");
await refused(connect("not-a-key").transactions.get(id), 401, "unauthorized");
await refused(connect(key, randomUUID()).transactions.get(id), 403, "forbidden");
await refused(connect(readerKey).transactions.refunds.create({}, yen.id), 403, "forbidden");

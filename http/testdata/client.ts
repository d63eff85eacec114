import createClient from "openapi-fetch";
import type { paths } from "./generated/contra.js";

function equal<T>(got: T, want: T) {
  if (got !== want) throw new Error(`got ${got}, and wanted ${want}`);
}

export async function useContra(baseUrl: string, key: string, business_id: string) {
  const contra = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });
  const path = { business_id };

  const refund = await contra.POST("/v1/businesses/{business_id}/invoices/refunds", {
    params: { path },
    body: {
      refunded_amount: 500,
      completed_at: "2026-03-05T12:00:00Z",
      allocations: [{ total_amount: 500, customer_external_id: "C1" }],
      payments: [],
    },
  });
  equal(refund.error?.errors[0].description, undefined);
  equal(refund.data?.data.status, "SENT");

  const trialBalance = "/v1/businesses/{business_id}/reports/trial-balance";
  const report = (await contra.GET(trialBalance, { params: { path } })).data!.data;
  equal<number>(report.total_debit, 500);
  equal(report.accounts.find((account) => account.stable_name === "REFUND_LIABILITIES")?.credit, 500);
  // @ts-expect-error: the report has a real type, which has no such field.
  report.total_debits;

  const sheet = await contra.GET("/v1/businesses/{business_id}/reports/balance-sheet", { params: { path } });
  equal<number>(sheet.data!.data.total_liabilities, 500);

  const csv = await contra.GET(trialBalance, { params: { path, query: { format: "csv" } }, parseAs: "text" });
  equal(csv.data?.includes("5.00"), true);
}

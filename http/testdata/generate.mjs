// Generates a client from the server's own description, compiles client.ts against it, and runs that.
import { execFileSync } from "node:child_process";

const run = (...args) => execFileSync(process.execPath, args, { stdio: "inherit" });

run("node_modules/openapi-typescript/bin/cli.js", `${process.env.CONTRA_URL}/openapi.json`, "-o", "generated/contra.d.ts");
run("node_modules/typescript/bin/tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--outDir", "generated", "client.ts");

const { useContra } = await import("./generated/client.js");
await useContra(process.env.CONTRA_URL, process.env.CONTRA_KEY, process.env.CONTRA_BUSINESS);

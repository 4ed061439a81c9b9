// Drives `gangline mcp` with the protocol's official client, and prints what it got as JSON.
// Usage: mcp_client.cjs GANGLINE, in a project whose workflow `flow` stops at a gate.
const { Client } = require("@modelcontextprotocol/sdk/client/index.js");
const { StdioClientTransport } = require("@modelcontextprotocol/sdk/client/stdio.js");

/** @param {string[]} flags @returns {Promise<Client>} */
async function connect(flags) {
  const client = new Client({ name: "test", version: "1" });
  const server = { command: process.argv[2], args: ["mcp", ...flags], env: process.env };
  await client.connect(new StdioClientTransport(server));
  return client;
}

/** @param {Client} client @param {string} name @param {object} given @returns {Promise<any>} */
async function call(client, name, given = {}) {
  const result = await client.callTool({ name, arguments: given });
  if (result.isError) throw new Error(`${name}: ${result.content[0].text}`);
  return result.structuredContent ?? result.content[0].text;
}

/** @param {Client} client @returns {Promise<string>} */
async function stateAtStop(client) {
  for (;;) {
    const { state } = await call(client, "status");
    if (state !== "running") return state;
  }
}

/** @returns {Promise<void>} */
async function main() {
  const usual = await connect([]);
  const tools = (await usual.listTools()).tools.map((tool) => tool.name);
  const { workflows } = await call(usual, "list_workflows");
  const { run } = await call(usual, "start_run", { workflow: "flow" });
  const states = [await stateAtStop(usual)];
  await call(usual, "resume_run", { run });
  states.push(await stateAtStop(usual));
  const answer = { gate: (await call(usual, "list_gates")).gates[0].id, choice: "publish" };
  const refusal = await call(usual, "answer_gate", answer).catch((error) => error.message);
  const report = await call(usual, "report");
  await usual.close();

  const trusted = await connect(["--allow-answers"]);
  await call(trusted, "answer_gate", answer);
  states.push(await stateAtStop(trusted));
  const { runs } = await call(trusted, "list_runs");
  await trusted.close();
  console.log(JSON.stringify({ tools, workflows, run, states, refusal, report, runs }));
}

main();

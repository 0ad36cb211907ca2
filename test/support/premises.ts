import * as assert from "uvu/assert";

/** What a simulated office and a real one share. Each adds `agent`, `ask`, `settle` and `restart`. */
export class Premises {
  /** Calls an operation. A refusal is thrown. */
  async rpc(method, params = {}) {
    const { result, error } = JSON.parse(await this.ask(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  /** Adds a user with these classes, and returns a phone that has not registered. */
  async user(name, { classes = [], details, ...where } = {}) {
    const agent = await this.agent({ user: name, ...where });
    await this.rpc("user.add", { name, password: agent.password, ...details });
    if (classes.length > 0) await this.rpc("acl.grant", [name, classes]);
    return agent;
  }

  /** Adds a user, and registers a phone for it. */
  async phone(name, options) {
    const agent = await this.user(name, options);
    assert.is((await agent.register()).status, 200);
    return agent;
  }

  /** Declares a trunk, and returns the peer at its address. It gets no health checks unless `trunk` asks for them. */
  async gateway(name = "gateway", { trunk, ...where } = {}) {
    const agent = await this.agent({ user: name, ...where });
    await this.rpc("trunk.add", {
      name,
      uri: `sip:${agent.address};transport=${agent.link.transport}`,
      check: 0,
      ...trunk,
    });
    return agent;
  }
}

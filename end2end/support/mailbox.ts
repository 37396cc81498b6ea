// A real SMTP server on loopback.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { test as base } from "./fixtures";

export type Letter = { to: string[]; text: string; greeting: string };

export class Mailbox {
  readonly letters: Letter[] = [];
  /** How many letters are still to be turned away for now. */
  refusals = 0;

  /** The password that it takes, from those who give one. */
  password = "";
  private readonly server = new SMTPServer({
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _, done) =>
      password === this.password ? done(null, { user: username }) : done(new Error("Wrong password")),
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 100,
    onData: async (stream, session, done) => {
      const raw = await text(stream);
      if (this.refusals-- > 0) return done(Object.assign(new Error("Busy"), { responseCode: 451 }));
      const to = session.envelope.rcptTo.map((recipient) => recipient.address);
      this.letters.push({
        to,
        greeting: session.hostNameAppearsAs,
        text: raw.replaceAll("=\r\n", "").replaceAll("=3D", "="),
      });
      done();
    },
  });

  /** Gives its URL. */
  async open(): Promise<string> {
    // The server under test is killed with its connection open.
    this.server.on("error", () => {});
    const listening = this.server.listen(0, "127.0.0.1");
    await once(listening, "listening");
    return `smtp://127.0.0.1:${(listening.address() as AddressInfo).port}`;
  }

  close(): Promise<void> {
    return new Promise((done) => this.server.close(done));
  }
}

/** For a test whose server sends its mail to a mailbox. */
export const test = base.extend<{ mailbox: { box: Mailbox; url: string } }>({
  mailbox: async ({}, use) => {
    const box = new Mailbox();
    await use({ box, url: await box.open() });
    await box.close();
  },
  settings: ({ mailbox }, use) =>
    use({ TYPELOOM_SMTP_URL: mailbox.url, TYPELOOM_MAIL_FROM: "firm@example.com" }),
});

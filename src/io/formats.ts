// The entry point `supratree/formats`: the files' contents, without Node.
export {};

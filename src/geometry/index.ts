// The entry point `supratree/geometry`: shapes from files.
export {};

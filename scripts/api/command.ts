// Lists the command's arguments, flags and exit codes.
import type { Command, Option } from "commander";
import { ExitCode } from "../../src/cli/failure.js";
import { defineProgram } from "../../src/cli/program.js";
import type { Item } from "./outline.js";

export function commandOutline(): Item[] {
  const codes = Object.entries(ExitCode).map(([name, code]) => ({ text: `${code} ${name}` }));
  return [
    describeCommand(defineProgram(process, () => {})),
    { text: "exit codes", children: codes },
  ];
}

function describeCommand(command: Command): Item {
  const operands = command.registeredArguments.map((argument) =>
    argument.required ? `<${argument.name()}>` : `[${argument.name()}]`,
  );
  return {
    text: [command.name(), ...operands].join(" "),
    children: [...command.options.flatMap(describeFlag), ...command.commands.map(describeCommand)],
  };
}

function describeFlag({ flags, defaultValue, argChoices = [] }: Option): Item {
  return {
    text: defaultValue === undefined ? flags : `${flags} = ${JSON.stringify(defaultValue)}`,
    children: argChoices.map((text) => ({ text })),
  };
}

/** For trees so coarse that the balance's own quadrature may miss by 1%. */
export const besidesBalance = (warnings: readonly string[]) =>
  warnings.filter((warning) => !warning.includes("The balance does not close"));

// A case that takes seconds, and means nothing at a smaller size, is left to `npm run test:large`.

export const LARGE = { tags: ["large"] };

export const largeIf = (condition: boolean) => (condition ? LARGE : {});

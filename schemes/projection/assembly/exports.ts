export { cutSides, markDips } from "./fractions";

export { cutSides } from "./fractions";

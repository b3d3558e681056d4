// Whether the draft is a bar, which has a picture of its own.

import { guide } from "../guides/choices.js";
import { GUIDES } from "../guides/guides.js";

export const isBar = () => guide() === GUIDES.bar;

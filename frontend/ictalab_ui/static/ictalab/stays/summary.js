import { load } from "./chart.js";

load();

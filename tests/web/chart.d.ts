// The page loads Debian's Chart.js as a plain script. The npm package of the same version is here for its types alone.
declare const Chart: typeof import('chart.js').Chart;

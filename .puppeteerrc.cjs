// The tests use the machine's own browser, and an install from a git URL must work offline.
module.exports = { skipDownload: true };

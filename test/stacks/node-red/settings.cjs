module.exports = {
  uiHost: '127.0.0.1',
  uiPort: Number(process.env.PORT),
  flowFile: 'flows.json',
  adminAuth: {
    type: 'credentials',
    // The bcrypt hash of the password that the scenario types.
    users: [
      { username: 'ada', password: '$2b$08$iZKdcn9mLNH3MNjG2QSE0e3jwoI36XI1jcCEEi/9.LqopfDNWsvzW', permissions: '*' },
    ],
  },
  // Neither the server nor the editor may ask the internet for anything.
  telemetry: { enabled: false, updateNotification: false },
  externalModules: { autoInstall: false, palette: { allowInstall: false }, modules: { allowInstall: false } },
  editorTheme: { tours: false, palette: { catalogues: [] } },
};

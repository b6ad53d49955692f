import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import '../../dashboard/style.css';
import { Dashboard } from './dashboard';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <Dashboard />
  </StrictMode>,
);

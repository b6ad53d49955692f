import { defineConfig } from 'vite';
import base from '../../vitest.config.js';

export default defineConfig({ base: './', resolve: base.resolve, server: { host: '127.0.0.1' } });

/**
 * Calls one of our admin routes. The URL is relative, so the editor adds `httpAdminRoot` and the user's token.
 * A failure rejects with the route's own message where it gave one.
 */
export function callAdmin<T>(method: 'GET' | 'POST' | 'PUT' | 'DELETE', route: string, body?: unknown): Promise<T> {
  return new Promise((resolve, reject) => {
    void $.ajax({
      method,
      url: `rc522/${route}`,
      ...(body !== undefined && { contentType: 'application/json', data: JSON.stringify(body) }),
      success: (answer: T) => resolve(answer),
      error: (request) => {
        const answer = request.responseJSON as { message?: string } | undefined;
        reject(new Error(answer?.message ?? failureOf(request)));
      },
    });
  });
}

function failureOf({ status, statusText }: JQuery.jqXHR): string {
  if (status === 0) return RED._('notification.errors.lostConnection');
  return status === 401 ? RED._('user.notAuthorized') : `${status} ${statusText}`;
}
